//! The joint solver, real CANDELINC, the diagnostics and rank estimation, against planted truth.

mod awkward;
mod diagnostics;
mod forms;
mod gaps;
mod general;
mod intervals;
mod memory;
mod noise;
mod planted;
mod posterior;
mod profiles;
mod ranks;
mod real;
mod recovery;
mod seams;
