// Package model fits the models of the command line, each with a proof of how near it
// is to the best possible. Nil options suit most data.
//
// [Fit] gives a sparse or low-rank classifier or regressor. It minimises
//
//	mean of loss(y, <a, x> + b)   subject to   norm(x) ≤ radius
//
// or the same plus a penalty on the norm, over the coefficients x and the intercept b.
// It takes a matrix, and [FitData] whatever [dataset.Read] returns. With no options, they
// pick the loss and the norm from the data, and the radius by cross-validation.
//
// [Complete] fills in ratings or a table with a low-rank matrix, and recommends.
// [CompletePrivate] does so with differential privacy, in place of a proof.
//
// [FitPortfolio] finds the portfolio of least CVaR under limits, [Frontier] a series of
// them, and [RunBacktest] how they fare on rows that they have not seen.
package model
