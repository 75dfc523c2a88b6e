"""Work on many threads, processes or machines, through `concurrent.futures` or Dask."""
