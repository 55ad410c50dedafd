import js from "@eslint/js";
import { defineConfig, globalIgnores } from "eslint/config";
import globals from "globals";

const PAGES = "app/**/*.js";
const WORKER = "app/service/drivers/page/worker.js";

export default defineConfig([
  globalIgnores([".venv/", "build/"]),
  { files: [PAGES], extends: [js.configs.recommended] },
  { files: [PAGES], ignores: [WORKER], languageOptions: { globals: globals.browser } },
  { files: [WORKER], languageOptions: { sourceType: "script", globals: globals.serviceworker } },
]);
