//! Verdicts on a spec's claims.
//!
//! A claim is one test, and has a case for each group that it covers. A statement is an assertion
//! that one or more claims test. Tallies count statements, not claims.

mod case;
mod control;
mod factors;
mod finding;
mod measure;
mod statement;
mod table;
mod verdict;

pub use self::finding::Finding;
pub use self::statement::{Statement, tally};
pub use self::table::{ClaimRow, to_table};
pub use self::verdict::{RULE, Verdict};
