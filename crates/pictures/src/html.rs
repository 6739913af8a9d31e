//! A drawing as a web page that needs nothing else.
//!
//! All that comes from the user is in one block of JSON. The script puts it on the page as text, and never
//! as markup. The page's policy also forbids it to load anything.

use serde_json::{Value, json};

use crate::drawing::Drawing;
use crate::layer::Layer;
use crate::shapes::Shape;

const TEMPLATE: &str = include_str!("page.html");
const SCRIPT: &str = include_str!("page.js");

/// The descriptions of a layer's points take about this many bytes at most. Beyond that, a point has only
/// its id.
const MAX_DESCRIPTION_BYTES: usize = 600_000;
/// In JSON, each value of a description also takes two quotes and a comma.
const BYTES_AROUND_VALUE: usize = 3;

/// The text of the web page.
pub fn page(drawing: &Drawing) -> String {
    let data = json!({
        "title": drawing.title,
        "note": drawing.note,
        "size": drawing.view.size,
        "background": drawing.background,
        "shapes": drawing.shapes.iter().map(shape).collect::<Value>(),
        "layers": drawing.layers.iter().map(|points| layer(drawing, points)).collect::<Value>(),
    });
    // Without a `<`, no text can end the block or start a comment in it.
    let data = data.to_string().replace('<', "\\u003c");
    TEMPLATE.replacen("/* script */", SCRIPT, 1).replacen("/* data */", &data, 1)
}

/// A thousandth of a pixel is enough for the closest zoom.
fn rounded(x: f64) -> f64 {
    (x * 1000.0).round() / 1000.0
}

fn shape(Shape { path, style, name }: &Shape) -> Value {
    json!({
        "path": path,
        "name": name,
        "fill": style.fill,
        "opacity": style.opacity,
        "stroke": style.stroke,
        "width": style.width,
        "isDashed": style.is_dashed,
    })
}

fn layer(drawing: &Drawing, layer: &Layer) -> Value {
    let mut room = MAX_DESCRIPTION_BYTES;
    let mut dots = Vec::new();
    for (dot, ([x, y], radius)) in layer.dots.iter().zip(drawing.pixels_and_radii(layer)) {
        let bytes = dot.values.iter().map(|value| value.len() + BYTES_AROUND_VALUE).sum();
        room = room.saturating_sub(bytes);
        let values = if room > 0 { &dot.values[..] } else { &[] };
        // The radius does not grow with the zoom, so a tenth of a pixel is enough.
        let radius = (radius * 10.0).round() / 10.0;
        dots.push(json!([rounded(x), rounded(y), radius, dot.label, values]));
    }
    json!({
        "name": layer.caption(),
        "mark": format!("{:?}", layer.mark),
        "colour": layer.mark.colour(),
        "columns": layer.columns,
        "dots": dots,
    })
}
