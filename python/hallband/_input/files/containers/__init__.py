"""What stands between a file's bytes and its text: compression, archives, workbooks, encodings."""
