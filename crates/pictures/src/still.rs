//! A drawing as an SVG document: a title, the frame with its axes, and a legend below.

use std::collections::HashSet;

use svg::node::element::{Circle, ClipPath, Group, Path, Rectangle, Text};
use svg::{Document, Node};

use crate::drawing::{Drawing, Style, caption};
use crate::labels::{self, Label, text_width};
use crate::layer::{Layer, Mark};
use crate::view::{Pixel, WIDTH};

/// The pixels around the frame, which leave room for the title and the axes.
const LEFT: f64 = 76.0;
const TOP: f64 = 46.0;
const RIGHT: f64 = 28.0;
const FONT_SIZE: f64 = 12.0;
const MAX_TITLE_SIZE: f64 = 18.0;
const LINE_HEIGHT: f64 = 21.0;
const INK: &str = "#222222";

pub fn document(drawing: &Drawing) -> String {
    let [width, height] = drawing.view.size;
    let frame = || Rectangle::new().set("width", width).set("height", height);
    let mut content =
        Group::new().set("clip-path", "url(#frame)").add(frame().set("fill", drawing.background));
    for shape in &drawing.shapes {
        content.append(styled(&shape.path, shape.style));
    }
    for layer in &drawing.layers {
        content.append(dots(drawing, layer));
    }
    for label in labels::place(drawing) {
        content.append(label_with_halo(&label, drawing));
    }
    let title_size = MAX_TITLE_SIZE.min(WIDTH / text_width(&drawing.title, 1.1));
    let title = text(&drawing.title, [0.0, -20.0], "start")
        .set("font-size", rounded(title_size))
        .set("font-weight", "bold");
    let has_axis_name = drawing.axis_names[0].is_some();
    let (legend, bottom) = legend(drawing, height + if has_axis_name { 62.0 } else { 44.0 });
    let all = Group::new()
        .set("transform", format!("translate({LEFT},{TOP})"))
        .add(ClipPath::new().set("id", "frame").add(frame()))
        .add(content)
        .add(frame().set("fill", "none").set("stroke", "#777777"))
        .add(title)
        .add(axes(drawing))
        .add(legend);
    let [page_width, page_height] = [LEFT + width + RIGHT, TOP + bottom + LINE_HEIGHT];
    let page = Document::new()
        .set("width", page_width)
        .set("height", page_height)
        .set("viewBox", (0, 0, page_width, page_height))
        .set("font-family", "Helvetica, Arial, sans-serif")
        .set("font-size", FONT_SIZE)
        .set("fill", INK)
        .add(Rectangle::new().set("width", "100%").set("height", "100%").set("fill", "#ffffff"))
        .add(all);
    format!("{page}\n")
}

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
            group.set("fill-opacity", 0.55).set("stroke", "#ffffff").set("stroke-width", 0.6)
        }
        Mark::Answer | Mark::Member => group.set("stroke", "#ffffff").set("stroke-width", 0.6),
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
    let mut spots: Vec<_> =
        drawing.spots(layer).filter(|(pixel, _)| drawing.view.contains(*pixel)).collect();
    spots.sort_by(|a, b| b.1.total_cmp(&a.1));
    let mut drawn = HashSet::new();
    spots.retain(|(pixel, _)| drawn.insert(pixel.map(|x| x as i32)));
    spots.into_iter().fold(group_for(layer.mark), |group, (pixel, radius)| {
        group.add(symbol(layer.mark, pixel, radius))
    })
}

fn label_with_halo(label: &Label, drawing: &Drawing) -> Text {
    let Label { text: content, mark, font_size, centre: [x, y] } = label;
    let is_surroundings = matches!(mark, Mark::Object | Mark::Probe);
    text(content, [*x, y + 0.35 * font_size], "middle")
        .set("font-size", *font_size)
        .set("font-weight", if *mark == Mark::Member { "bold" } else { "normal" })
        .set("fill", if is_surroundings { "#666666" } else { INK })
        .set("stroke", "#ffffff")
        .set("stroke-opacity", if drawing.view.is_geographic { 0.7 } else { 0.9 })
        .set("stroke-width", 2.5)
        .set("stroke-linejoin", "round")
        .set("paint-order", "stroke")
}

fn axes(drawing: &Drawing) -> Group {
    let view = &drawing.view;
    let [width, height] = view.size;
    let mut group = Group::new();
    let mut marks = String::new();
    for (number, share) in view.axes[0].iter().flat_map(|&axis| view.ticks(axis)) {
        marks += &format!("M{},{height}v4", rounded(share * width));
        group.append(text(&number, [share * width, height + 18.0], "middle"));
    }
    for (number, share) in view.axes[1].iter().flat_map(|&axis| view.ticks(axis)) {
        let y = (1.0 - share) * height;
        marks += &format!("M0,{}h-4", rounded(y));
        group.append(text(&number, [-7.0, y + 4.0], "end"));
    }
    if let Some(name) = &drawing.axis_names[0] {
        group.append(text(name, [width / 2.0, height + 37.0], "middle"));
    }
    if let Some(name) = &drawing.axis_names[1] {
        group.append(
            text(name, [-height / 2.0, 14.0 - LEFT], "middle").set("transform", "rotate(-90)"),
        );
    }
    if let Some(note) = &drawing.note {
        group.append(
            text(note, [width - 5.0, height - 5.0], "end")
                .set("font-size", 9)
                .set("fill", "#777777"),
        );
    }
    group.add(Path::new().set("d", marks).set("stroke", "#777777"))
}

/// The legend, in lines from `top` down. Returns the height of its last line too.
fn legend(drawing: &Drawing, top: f64) -> (Group, f64) {
    /// The pixels for an entry's symbol, and after its text.
    const SYMBOL_WIDTH: f64 = 21.0;
    const SPACING: f64 = 18.0;
    let of_layers = drawing.layers.iter().rev().filter_map(|layer| {
        let sample = group_for(layer.mark).add(symbol(
            layer.mark,
            [8.0, -4.0],
            layer.mark.radius().min(6.5),
        ));
        Some((sample, caption(layer)?))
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
            y += LINE_HEIGHT;
        }
        group.append(sample.set("transform", format!("translate({},{y})", rounded(x))));
        group.append(text(&name, [x + SYMBOL_WIDTH, y], "start"));
        x += width + SPACING;
    }
    (group, y)
}
