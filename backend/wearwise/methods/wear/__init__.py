"""Models of wear: fits, remaining life, and the lifetimes that follow."""
