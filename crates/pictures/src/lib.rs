//! Pictures of queries and their answers.
//!
//! A command describes what there is to see as a [`Scene`]. That is laid out in pixels as a drawing, with
//! the objects around it and a map beneath it. The drawing then becomes SVG, or a web page on which one can
//! pan and zoom. Each step keeps a bounded number of shapes, so a file is small whatever the data is.

mod axis_order;
pub mod basemap;
mod circles;
mod coverage;
mod drawing;
mod framing;
mod html;
mod labels;
mod layer;
mod mark;
mod path;
mod scene;
mod shapes;
mod surroundings;
mod svg_document;
mod text;
mod ticks;
mod view;

pub use layer::Layer;
pub use mark::Mark;
pub use scene::{Medium, Scene, Set};
pub use text::shortened;

/// Draws a scene, and returns the text of the file.
///
/// # Errors
///
/// This fails if the objects around the scene cannot be read.
pub fn draw(scene: &Scene<'_>, medium: Medium) -> inverq::Result<String> {
    let drawing = drawing::Drawing::of(scene, medium)?;
    Ok(match medium {
        Medium::Svg => svg_document::document(&drawing),
        Medium::Html => html::page(&drawing),
    })
}
