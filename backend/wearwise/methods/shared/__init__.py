"""What the methods of several topics share. It has no methods of its own."""
