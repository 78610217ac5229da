//! From bytes to text, numbers and tables.

pub(super) mod delimited;
pub(super) mod encoding;
pub(super) mod number;
pub(super) mod scanner;
pub(super) mod table;
