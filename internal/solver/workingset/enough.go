package workingset

// Enough returns how many of n rows a search samples, and then keeps, for k columns.
func Enough(n, k int) int { return enough(n, k) }
