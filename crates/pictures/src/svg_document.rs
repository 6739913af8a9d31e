//! A drawing as an SVG document: a title, the frame with its axes, and a legend below.

use std::collections::HashSet;

use svg::node::element::{Circle, ClipPath, Group, Path, Rectangle, Text};
use svg::{Document, Node};

use crate::drawing::{Drawing, WHITE};
use crate::labels::{self, Label};
use crate::layer::Layer;
use crate::mark::Mark;
use crate::shapes::Style;
use crate::text::text_width;
use crate::ticks::{self, Tick};
use crate::view::{Pixel, WIDTH};

/// The pixels around the frame, which leave room for the title and the axes.
const LEFT: f64 = 76.0;
const TOP: f64 = 46.0;
const RIGHT: f64 = 28.0;
/// The pixels from the top of the frame up to the baseline of the title.
const TITLE_ABOVE: f64 = 20.0;
/// The pixels from the bottom of the frame down to the baselines of the ticks and of the axis's name.
const TICKS_BELOW: f64 = 18.0;
const AXIS_NAME_BELOW: f64 = 37.0;
/// The pixels from the bottom of the frame down to the legend, which the name of an axis moves down.
const LEGEND_BELOW: f64 = 44.0;
const LEGEND_BELOW_WITH_NAME: f64 = 62.0;
const LEGEND_LINE_HEIGHT: f64 = 21.0;

const FONT_SIZE: f64 = 12.0;
/// A title has this size, unless it must be smaller to fit above the frame.
const MAX_TITLE_SIZE: f64 = 18.0;
/// Bold text is about this many times as wide as normal text.
const BOLD_WIDTH: f64 = 1.1;
/// The baseline of a text is this share of the font's size below its middle.
const BASELINE_BELOW_MIDDLE: f64 = 0.35;

const INK: &str = "#222222";
const GREY: &str = "#777777";

/// The text of the SVG file.
pub fn document(drawing: &Drawing) -> String {
    let [width, height] = drawing.view.size;
    let has_axis_name = drawing.axis_names[0].is_some();
    let legend_top = height + if has_axis_name { LEGEND_BELOW_WITH_NAME } else { LEGEND_BELOW };
    let (legend, last_baseline) = legend(drawing, legend_top);
    let picture = Group::new()
        .set("transform", format!("translate({LEFT},{TOP})"))
        .add(ClipPath::new().set("id", "frame").add(frame(drawing)))
        .add(content(drawing))
        .add(frame(drawing).set("fill", "none").set("stroke", GREY))
        .add(title(&drawing.title))
        .add(axes(drawing))
        .add(legend);
    let page_width = LEFT + width + RIGHT;
    let page_height = TOP + last_baseline + LEGEND_LINE_HEIGHT;
    let page = Document::new()
        .set("width", page_width)
        .set("height", page_height)
        .set("viewBox", (0, 0, page_width, page_height))
        .set("font-family", "Helvetica, Arial, sans-serif")
        .set("font-size", FONT_SIZE)
        .set("fill", INK)
        .add(Rectangle::new().set("width", "100%").set("height", "100%").set("fill", WHITE))
        .add(picture);
    format!("{page}\n")
}

fn frame(drawing: &Drawing) -> Rectangle {
    let [width, height] = drawing.view.size;
    Rectangle::new().set("width", width).set("height", height)
}

/// All that lies within the frame.
fn content(drawing: &Drawing) -> Group {
    let background = frame(drawing).set("fill", drawing.background);
    let mut content = Group::new().set("clip-path", "url(#frame)").add(background);
    for shape in &drawing.shapes {
        content.append(styled(&shape.path, shape.style));
    }
    for layer in &drawing.layers {
        content.append(dots(drawing, layer));
    }
    for label in labels::place(drawing) {
        content.append(label_with_halo(&label, drawing));
    }
    content
}

fn title(title: &str) -> Text {
    let size_that_fits = WIDTH / text_width(title, BOLD_WIDTH);
    text(title, [0.0, -TITLE_ABOVE], "start")
        .set("font-size", rounded(MAX_TITLE_SIZE.min(size_that_fits)))
        .set("font-weight", "bold")
}

/// Rounds to a tenth of a pixel. Adding 0 turns −0 into 0.
fn rounded(x: f64) -> f64 {
    (x * 10.0).round() / 10.0 + 0.0
}

/// Text whose baseline is at a pixel.
fn text(content: &str, [x, y]: Pixel, anchor: &str) -> Text {
    Text::new(content).set("x", rounded(x)).set("y", rounded(y)).set("text-anchor", anchor)
}

fn styled(data: &str, style: Style) -> Path {
    let path = Path::new()
        .set("d", data)
        .set("fill", style.fill)
        .set("fill-opacity", style.opacity)
        .set("fill-rule", "evenodd")
        .set("stroke", style.stroke)
        .set("stroke-width", style.width)
        .set("stroke-linejoin", "round");
    if style.is_dashed { path.set("stroke-dasharray", "5 4") } else { path }
}

/// A group that gives its points the look of a mark.
fn group_for(mark: Mark) -> Group {
    let group = Group::new().set("fill", mark.colour());
    match mark {
        Mark::Object | Mark::Probe => group,
        Mark::Unwanted => group.set("stroke", mark.colour()).set("stroke-width", 2),
        Mark::Sized => {
            group.set("fill-opacity", 0.55).set("stroke", WHITE).set("stroke-width", 0.6)
        }
        Mark::Answer | Mark::Member => group.set("stroke", WHITE).set("stroke-width", 0.6),
    }
}

/// Members are diamonds and unwanted objects are crosses, so that they stand out in grey too.
fn symbol(mark: Mark, pixel: Pixel, radius: f64) -> Box<dyn Node> {
    let [x, y] = pixel.map(rounded);
    let r = rounded(radius);
    let d = 2.0 * r;
    match mark {
        Mark::Member => {
            Path::new().set("d", format!("M{x},{y}m0,-{r}l{r},{r} -{r},{r} -{r},-{r}z")).into()
        }
        Mark::Unwanted => {
            Path::new().set("d", format!("M{x},{y}m-{r},-{r}l{d},{d}m0,-{d}l-{d},{d}")).into()
        }
        _ => Circle::new().set("cx", x).set("cy", y).set("r", r).into(),
    }
}

/// The points of a layer, large ones first. Those on the same pixel are drawn once.
fn dots(drawing: &Drawing, layer: &Layer) -> Group {
    let mut in_view: Vec<_> = drawing
        .pixels_and_radii(layer)
        .filter(|(pixel, _)| drawing.view.contains(*pixel))
        .collect();
    in_view.sort_by(|a, b| b.1.total_cmp(&a.1));
    let mut drawn = HashSet::new();
    in_view.retain(|(pixel, _)| drawn.insert(pixel.map(|x| x as i32)));
    in_view.into_iter().fold(group_for(layer.mark), |group, (pixel, radius)| {
        group.add(symbol(layer.mark, pixel, radius))
    })
}

/// A label with a white outline, which keeps it readable on top of lines.
fn label_with_halo(label: &Label, drawing: &Drawing) -> Text {
    let Label { text: content, mark, font_size, centre: [x, y] } = label;
    text(content, [*x, y + BASELINE_BELOW_MIDDLE * font_size], "middle")
        .set("font-size", *font_size)
        .set("font-weight", if *mark == Mark::Member { "bold" } else { "normal" })
        .set("fill", if mark.is_surroundings() { "#666666" } else { INK })
        .set("stroke", WHITE)
        .set("stroke-opacity", if drawing.view.is_geographic { 0.7 } else { 0.9 })
        .set("stroke-width", 2.5)
        .set("stroke-linejoin", "round")
        .set("paint-order", "stroke")
}

/// The ticks and the names of the axes, and the note in the corner of the frame.
fn axes(drawing: &Drawing) -> Group {
    let view = &drawing.view;
    let [width, height] = view.size;
    let mut group = Group::new();
    let mut tick_lines = String::new();
    for Tick { text: number, share } in
        view.axes[0].iter().flat_map(|&axis| ticks::along(view, axis))
    {
        tick_lines += &format!("M{},{height}v4", rounded(share * width));
        group.append(text(&number, [share * width, height + TICKS_BELOW], "middle"));
    }
    for Tick { text: number, share } in
        view.axes[1].iter().flat_map(|&axis| ticks::along(view, axis))
    {
        let y = (1.0 - share) * height;
        tick_lines += &format!("M0,{}h-4", rounded(y));
        group.append(text(&number, [-7.0, y + 4.0], "end"));
    }
    if let Some(name) = &drawing.axis_names[0] {
        group.append(text(name, [width / 2.0, height + AXIS_NAME_BELOW], "middle"));
    }
    if let Some(name) = &drawing.axis_names[1] {
        group.append(
            text(name, [-height / 2.0, 14.0 - LEFT], "middle").set("transform", "rotate(-90)"),
        );
    }
    if let Some(note) = &drawing.note {
        group.append(
            text(note, [width - 5.0, height - 5.0], "end").set("font-size", 9).set("fill", GREY),
        );
    }
    group.add(Path::new().set("d", tick_lines).set("stroke", GREY))
}

/// The legend, in lines from `top` down. Returns the baseline of its last line too.
fn legend(drawing: &Drawing, top: f64) -> (Group, f64) {
    /// The pixels for an entry's symbol, and after its text.
    const SYMBOL_WIDTH: f64 = 21.0;
    const SPACING: f64 = 18.0;
    /// Where a symbol is, from the start of its entry's baseline.
    const SYMBOL_CENTRE: Pixel = [8.0, -4.0];
    let of_layers = drawing.layers.iter().rev().filter_map(|layer| {
        // The largest dot that shows a number would not fit on a line.
        let radius = layer.mark.radius().min(Mark::Member.radius());
        let sample = group_for(layer.mark).add(symbol(layer.mark, SYMBOL_CENTRE, radius));
        Some((sample, layer.caption()?))
    });
    let of_shapes = drawing.shapes.iter().filter_map(|shape| {
        let outline = if shape.style.fill == "none" { "M0,-4h16" } else { "M1,-10h14v12h-14z" };
        Some((Group::new().add(styled(outline, shape.style)), shape.name.clone()?))
    });
    let mut group = Group::new();
    let mut x = 0.0;
    let mut y = top;
    for (sample, name) in of_layers.chain(of_shapes) {
        let width = SYMBOL_WIDTH + text_width(&name, FONT_SIZE);
        if x > 0.0 && x + width > WIDTH {
            x = 0.0;
            y += LEGEND_LINE_HEIGHT;
        }
        group.append(sample.set("transform", format!("translate({},{y})", rounded(x))));
        group.append(text(&name, [x + SYMBOL_WIDTH, y], "start"));
        x += width + SPACING;
    }
    (group, y)
}
