"""The compiled inner loops. Each works in place on the arrays it is given, without the GIL."""
