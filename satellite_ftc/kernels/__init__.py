"""All that knows numba or an address: the compiler layer, records, small algebra and random streams."""
