//! The generators, through their public interface.

mod examples;
mod random;
