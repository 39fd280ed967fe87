//! Tile advice, upper bounds on loads and traffic simulation.
