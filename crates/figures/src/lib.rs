//! Figures for print, as SVG and PNG, and self-contained HTML pages.
//!
//! Plain data go in, and drawing cannot fail: a value that is not finite is a
//! gap in a line and is otherwise left out, and all text stays text.
//!
//! ```
//! use nncandelinc_figures::{Axis, Figure, Page, Panel, Series};
//!
//! let errors = Series::new("joint", [1.0, 2.0, 3.0], [0.1, 1e-3, 1e-9]).markers();
//! let panel = Panel::lines(Axis::linear("iteration"), Axis::log("relative error"), [errors]);
//! let figure = Figure::new("Convergence").panel(panel);
//! assert!(figure.svg().contains("relative error"));
//! assert!(Page::new("A fit").figure(&figure, "").html().contains("<svg"));
//! ```

mod axis;
mod colour;
mod figure;
mod font;
mod page;
mod panel;
mod plots;
mod render;
mod scene;
mod table;
mod text;
mod ticks;

pub use axis::Axis;
pub use figure::Figure;
pub use page::Page;
pub use panel::Panel;
pub use plots::{HeatMap, Series, Violins};
pub use table::{Cell, Table, Tone};
pub use text::{markdown_text, number};
