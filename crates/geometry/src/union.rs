//! The union of boxes in the plane, as polygons that are valid by the rules of Simple Features.
//!
//! No coordinate is computed, so the result is exact. There are three steps.
//!
//! 1. A sweep along each axis finds the edges of the outline. Each runs with the inside on its left.
//! 2. The edges are joined into walks. Where two boxes touch only at a corner, two edges leave one
//!    vertex, and a walk takes the one that turns left. So it stays with one connected part of the inside.
//! 3. A walk can still come back to a vertex, around a hole that touches the shell there. A valid ring must
//!    not, so such a loop becomes a ring of its own. Anticlockwise rings are shells, and the others holes.

use std::collections::HashMap;

/// A position in the plane.
pub type Vertex = [f64; 2];

/// A closed line, whose last vertex repeats its first.
pub type Ring = Vec<Vertex>;

/// A vertex as the key of a map.
type VertexKey = [u64; 2];

/// Returns the polygons that cover the same points as some boxes, each as its shell and then its holes.
///
/// A box is its lowest and its highest corner. One without an area is left out.
pub fn union_of(boxes: &[[Vertex; 2]]) -> Vec<Vec<Ring>> {
    // Adding 0 turns −0 into 0, so that equal numbers have equal bits.
    let with_area = boxes.iter().filter(|[min, max]| min[0] < max[0] && min[1] < max[1]);
    let boxes: Vec<[Vertex; 2]> =
        with_area.map(|corners| corners.map(|corner| corner.map(|x| x + 0.0))).collect();
    let mut edges = outline_along(0, &boxes);
    edges.extend(outline_along(1, &boxes));
    let (shells, holes): (Vec<Ring>, Vec<Ring>) =
        rings_of(&edges).into_iter().partition(is_anticlockwise);

    let mut polygons: Vec<Vec<Ring>> = shells.into_iter().map(|shell| vec![shell]).collect();
    // Of the shells around a hole, the innermost one starts farthest to the right.
    polygons.sort_by(|a, b| b[0][0][0].total_cmp(&a[0][0][0]));
    for hole in holes {
        if let Some(polygon) = polygons.iter_mut().find(|polygon| surrounds(&polygon[0], hole[0])) {
            polygon.push(hole);
        }
    }
    polygons
}

/// The longest edges of the outline that run along one axis, each from its start to its end.
///
/// A line sweeps across the boxes, and stops wherever one starts or ends. There is an edge wherever the
/// points just before the line are covered and those just after it are not, or the other way round.
fn outline_along(axis: usize, boxes: &[[Vertex; 2]]) -> Vec<[Vertex; 2]> {
    let across = 1 - axis;
    let mut cuts: Vec<f64> = boxes.iter().flatten().map(|corner| corner[axis]).collect();
    cuts.sort_unstable_by(f64::total_cmp);
    cuts.dedup();
    // These coordinates cut the line into pieces. Each event is where a box starts or ends, and its pieces.
    let piece_at = |x: f64| cuts.partition_point(|&cut| cut < x);
    let mut events = Vec::with_capacity(2 * boxes.len());
    for [min, max] in boxes {
        let pieces = piece_at(min[axis])..piece_at(max[axis]);
        events.push((min[across], pieces.clone(), 1));
        events.push((max[across], pieces, -1));
    }
    events.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.start.cmp(&b.1.start)));

    let mut edges: Vec<[Vertex; 2]> = Vec::new();
    let mut boxes_over = vec![0i32; cuts.len()];
    let mut was_covered = vec![false; cuts.len()];
    for on_one_line in events.chunk_by(|a, b| a.0 == b.0) {
        for (_, pieces, change) in on_one_line {
            boxes_over[pieces.clone()].iter_mut().for_each(|count| *count += change);
        }
        let line = on_one_line[0].0;
        let vertex =
            |piece: usize| if axis == 0 { [cuts[piece], line] } else { [line, cuts[piece]] };
        for piece in on_one_line.iter().flat_map(|(_, pieces, _)| pieces.clone()) {
            let is_covered = boxes_over[piece] > 0;
            if std::mem::replace(&mut was_covered[piece], is_covered) == is_covered {
                continue;
            }
            // A box's bottom runs towards higher x, and its left side towards lower y.
            let rises = is_covered == (axis == 0);
            let [low, high] = [vertex(piece), vertex(piece + 1)];
            match edges.last_mut() {
                Some([start, end]) if rises && *end == low && start[axis] < end[axis] => {
                    *end = high
                }
                Some([start, end]) if !rises && *start == low && end[axis] < start[axis] => {
                    *start = high
                }
                _ => edges.push(if rises { [low, high] } else { [high, low] }),
            }
        }
    }
    edges
}

/// Joins edges into rings that do not touch themselves. Each starts at its lowest leftmost vertex.
fn rings_of(edges: &[[Vertex; 2]]) -> Vec<Ring> {
    let key = |vertex: Vertex| -> VertexKey { vertex.map(f64::to_bits) };
    let mut leaving: HashMap<VertexKey, Vec<usize>> = HashMap::new();
    for (i, [start, _]) in edges.iter().enumerate() {
        leaving.entry(key(*start)).or_default().push(i);
    }
    let next_after = |edge: usize| {
        let choices = leaving.get(&key(edges[edge][1]))?;
        let [x, y] = heading(edges[edge]);
        choices
            .iter()
            .copied()
            .find(|&next| heading(edges[next]) == [-y, x])
            .or(choices.first().copied())
    };

    let mut rings = Vec::new();
    let mut is_used = vec![false; edges.len()];
    let mut walk: Vec<Vertex> = Vec::new();
    let mut index_in_walk: HashMap<VertexKey, usize> = HashMap::new();
    for first in 0..edges.len() {
        let mut next = Some(first);
        while let Some(edge) = next.filter(|&edge| !is_used[edge]) {
            is_used[edge] = true;
            let [start, end] = edges[edge];
            index_in_walk.insert(key(start), walk.len());
            walk.push(start);
            if let Some(&index) = index_in_walk.get(&key(end)) {
                let ring = walk.split_off(index);
                for vertex in &ring {
                    index_in_walk.remove(&key(*vertex));
                }
                rings.push(closed(ring));
            }
            next = next_after(edge);
        }
    }
    rings
}

/// The direction of an edge, as a vector of length 1.
fn heading([start, end]: [Vertex; 2]) -> [i8; 2] {
    [0, 1].map(|axis| i8::from(end[axis] > start[axis]) - i8::from(end[axis] < start[axis]))
}

fn closed(mut ring: Ring) -> Ring {
    let order = |&a: &usize, &b: &usize| {
        ring[a][0].total_cmp(&ring[b][0]).then(ring[a][1].total_cmp(&ring[b][1]))
    };
    let lowest_leftmost = (0..ring.len()).min_by(order).unwrap_or(0);
    ring.rotate_left(lowest_leftmost);
    ring.push(ring[0]);
    ring
}

/// From its lowest leftmost vertex, an anticlockwise ring goes right, and any other goes up.
fn is_anticlockwise(ring: &Ring) -> bool {
    ring[1][0] > ring[0][0]
}

/// Whether a ring surrounds the points just above and to the right of a vertex.
fn surrounds(ring: &Ring, [x, y]: Vertex) -> bool {
    if ring[0][0] > x {
        return false;
    }
    let crosses_ray_to_left =
        |edge: &&[Vertex]| edge[0][0] <= x && (edge[0][1] <= y) != (edge[1][1] <= y);
    ring.windows(2).filter(crosses_ray_to_left).count() % 2 == 1
}
