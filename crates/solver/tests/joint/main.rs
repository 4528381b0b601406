//! The joint solver, real CANDELINC, the diagnostics and rank estimation, against planted truth.

mod awkward;
mod diagnostics;
mod forms;
mod general;
mod memory;
mod planted;
mod ranks;
mod real;
mod recovery;
mod seams;
