//! The generators, through their public interface.

mod copolymer;
mod examples;
mod families;
mod random;
mod release;
mod release_2;
