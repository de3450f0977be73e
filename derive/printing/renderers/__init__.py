"""One module for each format of a document. Each has `render`, which takes its blocks."""
