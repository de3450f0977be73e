"""What `derive paper` writes: an article about one design, with one module for each kind of part."""
