//! Exact counting of the points of a set.
