//! Tests that follow the book as a reader would.

mod links;
mod picture;
mod reference;
mod walkthroughs;
