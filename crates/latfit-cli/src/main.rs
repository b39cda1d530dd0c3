//! The `latfit` command.

fn main() {}
