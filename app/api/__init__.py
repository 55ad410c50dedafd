"""The functions and classes that `import tara` offers."""
