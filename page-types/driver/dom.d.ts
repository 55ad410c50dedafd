export * from "../../app/service/static/dom.js";
