//! Exact value-based dataflow: from the program model to its graph.
