//! Print-quality SVG and PNG figures, and self-contained HTML pages.
