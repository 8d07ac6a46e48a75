"""One construction a file, each a row of stages on the bases in `construction` and `base`."""
