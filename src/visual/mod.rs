//! Pictures, graph files and the HTML report.
//!
//! A clustered network becomes a `Figure`, `layout` makes a `Drawing` of it, and a writer for each
//! format takes the two.

mod figure;
mod graphml;
mod layout;
mod network;
mod report;
mod style;
mod svg;
mod text;
mod vosviewer;

pub use network::{GraphFormat, GraphOutput};
pub use report::HtmlReport;
