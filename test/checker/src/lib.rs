//! Plays pebble games to refute bounds; shares no code with the analysis.
