//! The `nncandelinc` command.

fn main() {}
