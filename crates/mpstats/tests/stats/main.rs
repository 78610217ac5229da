//! The statistics against brute force, exact laws and the thesis's tables.

mod multiple_point;
