//! Every kernel, on every instruction set, against scalar formulas written out here.

use inverq_geometry::{
    Bound, BoxList, Boxes, CoarseRadius, Isa, Kernels, LANES, MAX_PRUNABLE_DIMENSIONS, Metric,
    NearEntries, PointList, Radii, Rect, SquaredDistance,
};
use rand::rngs::Xoshiro256PlusPlus as Random;
use rand::{RngExt, SeedableRng};

struct Case {
    weights: Vec<f64>,
    rects: Vec<Rect>,
    points: Vec<f64>,
    window: Rect,
    are_points: bool,
}

fn case(seed: u64, as_points: bool) -> Case {
    let mut random = Random::seed_from_u64(seed);
    let dimensions = [1, 2, 2, 3, 3, 4, 5, 8, 17, 64][random.random_range(0..10)];
    let scale = [1.0, 0.1, 1e-160, 1e140][random.random_range(0..4)];
    let on_grid = random.random_bool(0.5);
    let weighted = random.random_bool(0.3);
    let len = random.random_range(0..150);
    let weights =
        (0..dimensions).map(|_| if weighted { random.random_range(0.1..9.0) } else { 1.0 });
    let weights = weights.collect();
    let mut points = |count: usize| -> Vec<f64> {
        let xs = (0..count * dimensions).map(|_| random.random_range(-3.0..3.0f64));
        xs.map(|x| scale * if on_grid { x.round() } else { x }).collect()
    };
    let corners = if as_points { 1 } else { 2 };
    let rects = (0..len).map(|_| Rect::around(&points(corners), dimensions)).collect();
    Case {
        weights,
        rects,
        window: Rect::around(&points(2), dimensions),
        points: points(3),
        are_points: as_points,
    }
}

fn for_each_case(check: impl Fn(Kernels<'_>, Boxes<'_>, &Case)) {
    for seed in 0..600 {
        let as_points = seed % 2 == 0;
        let case = case(seed, as_points);
        let mut points = PointList::with_capacity(case.weights.len(), 0);
        let mut boxes = BoxList::with_capacity(case.weights.len(), 0);
        for rect in &case.rects {
            points.push(rect.min.iter().copied());
            boxes.push(rect);
        }
        for isa in Isa::available() {
            let entries = if as_points { points.view() } else { boxes.view() };
            check(Kernels::on(&Metric::new(&case.weights), isa), entries, &case);
        }
    }
}

fn gaps(rect: &Rect, gap: Bound, point: &[f64]) -> Vec<f64> {
    let on_axis = |((low, high), &x): ((f64, f64), &f64)| match gap {
        Bound::MinDist if low <= x && x <= high => 0.0,
        Bound::MinDist => (low - x).abs().min((high - x).abs()),
        Bound::MaxDist => (low - x).abs().max((high - x).abs()),
    };
    rect.sides().zip(point).map(on_axis).collect()
}

impl Case {
    fn distance(&self, rect: &Rect, gap: Bound, point: &[f64]) -> f64 {
        let gaps = gaps(rect, gap, point);
        gaps.iter().zip(&self.weights).fold(0.0, |sum, (g, w)| sum + (g * w) * (g * w))
    }

    fn point(&self, i: usize) -> &[f64] {
        self.points.chunks(self.weights.len()).nth(i).unwrap()
    }

    fn farthest(&self, rect: &Rect, gap: Bound) -> f64 {
        (0..3).map(|i| self.distance(rect, gap, self.point(i))).fold(0.0, f64::max)
    }

    #[track_caller]
    fn assert_selects(&self, got: impl Iterator<Item = usize>, test: impl Fn(&Rect) -> bool) {
        let want: Vec<_> = (0..self.rects.len()).filter(|&i| test(&self.rects[i])).collect();
        assert_eq!(got.collect::<Vec<_>>(), want);
    }
}

#[test]
fn distances_have_the_bits_of_the_formula() {
    for_each_case(|kernels, entries, case| {
        let mut least = vec![];
        let mut greatest = vec![];
        let mut farthest = vec![];
        let point = case.point(0);
        kernels.distances(entries, Bound::MinDist, point, &mut least);
        kernels.distances(entries, Bound::MaxDist, point, &mut greatest);
        kernels.distances_to_farthest(entries, &case.points, &mut farthest);
        assert_eq!(least.len(), case.rects.len());
        for (i, rect) in case.rects.iter().enumerate() {
            assert_eq!(least[i].to_bits(), case.distance(rect, Bound::MinDist, point).to_bits());
            assert_eq!(greatest[i].to_bits(), case.distance(rect, Bound::MaxDist, point).to_bits());
            assert_eq!(farthest[i].to_bits(), case.farthest(rect, Bound::MinDist).to_bits());
            assert_eq!(least[i].to_bits(), kernels.metric().min_distance(rect, point).to_bits());
            assert_eq!(greatest[i].to_bits(), kernels.metric().max_distance(rect, point).to_bits());
        }
    });
}

#[test]
fn range_tests_include_the_limit() {
    for_each_case(|kernels, entries, case| {
        for gap in [Bound::MinDist, Bound::MaxDist] {
            let limit = case.farthest(case.rects.first().unwrap_or(&case.window), gap);
            let within = kernels.within(entries, gap, &case.points, limit);
            case.assert_selects(within, |rect| case.farthest(rect, gap) <= limit);
        }
        let limit = case.farthest(&case.window, Bound::MaxDist) / 3.0;
        let mut found = vec![];
        let points = case.points.repeat(3);
        kernels.each_within(entries, &points, limit, |i, distance| {
            assert_eq!(distance, case.farthest(&case.rects[i], Bound::MinDist));
            found.push(i);
        });
        case.assert_selects(found.into_iter(), |rect| case.farthest(rect, Bound::MinDist) <= limit);
    });
}

#[test]
fn counts_are_exact_until_they_are_enough() {
    for_each_case(|kernels, entries, case| {
        if case.rects.is_empty() || entries.lows(0).as_ptr() != entries.highs(0).as_ptr() {
            return;
        }
        let centre = case.point(0);
        let window = &case.window;
        let limit = case.distance(&case.rects[0], Bound::MinDist, centre);
        let near = case.rects.iter().filter(|r| case.distance(r, Bound::MinDist, centre) <= limit);
        let near = near.count() as u64;
        assert_eq!(kernels.count_within(entries, centre, limit, u64::MAX), near);
        assert!((near.min(5)..=near).contains(&kernels.count_within(entries, centre, limit, 5)));
        let closer = kernels.closer_throughout(entries, centre, window).count() as u64;
        let counted = kernels.count_closer_throughout(entries, centre, window, u64::MAX);
        // Near underflow, the margins of the two rules are all that there is.
        assert!(counted == closer || counted < closer && limit < 1e-290);
    });
}

#[test]
fn holders_come_with_their_points() {
    for_each_case(|kernels, boxes, case| {
        let points = PointList::of(&case.points.repeat(7), case.weights.len());
        let mut seen = 0;
        kernels.each_container(points.view(), (boxes, 0..boxes.len()), |i, inside| {
            let want = (0..21).filter(|point| case.rects[i].contains(case.point(point % 3)));
            assert!(inverq_geometry::ones(inside).eq(want));
            seen += 1;
            true
        });
        assert_eq!(seen, boxes.len());
    });
}

#[test]
fn box_tests_are_closed() {
    for_each_case(|kernels, entries, case| {
        let window = &case.window;
        let holds =
            |outer: &Rect, inner: &Rect| outer.contains(&inner.min) && outer.contains(&inner.max);
        case.assert_selects(kernels.inside(entries, window), |rect| holds(window, rect));
        case.assert_selects(kernels.containing(entries, &window.min, &window.max), |r| {
            holds(r, window)
        });
        case.assert_selects(kernels.intersecting(entries, &window.min, &window.max), |rect| {
            rect.sides().zip(window.sides()).all(|(a, b)| a.0.max(b.0) <= a.1.min(b.1))
        });
    });
}

#[test]
fn dominance_needs_one_strict_axis() {
    for_each_case(|kernels, entries, case| {
        let probe = case.point(0);
        let reach = gaps(&Rect::at(case.point(1)), Bound::MinDist, probe);
        for gap in [Bound::MinDist, Bound::MaxDist] {
            case.assert_selects(kernels.dominating(entries, gap, probe, &reach), |rect| {
                let gaps = gaps(rect, gap, probe);
                gaps.iter().zip(&reach).all(|(g, r)| g <= r) && gaps != reach
            });
        }
    });
}

#[test]
fn closer_throughout_holds_for_rounded_distances_on_every_instruction_set() {
    let passed = std::cell::Cell::new(0);
    for_each_case(|kernels, entries, case| {
        let member = case.point(0);
        let window = &case.window;
        let closer: Vec<_> = kernels.closer_throughout(entries, member, window).collect();
        let portable = Kernels::on(kernels.metric(), Isa::PORTABLE);
        assert!(portable.closer_throughout(entries, member, window).eq(closer.iter().copied()));
        passed.set(passed.get() + closer.len());
        for (i, corner) in closer.iter().flat_map(|&i| (0..16).map(move |corner| (i, corner))) {
            let pick = |(axis, (low, high))| if corner >> (axis % 4) & 1 == 0 { low } else { high };
            let probe: Vec<f64> = window.sides().enumerate().map(pick).collect();
            assert!(
                case.distance(&case.rects[i], Bound::MaxDist, &probe)
                    < kernels.metric().distance(member, &probe)
            );
        }
    });
    assert!(passed.get() > 1000);
}

#[test]
fn scores_have_the_bits_of_the_formula_and_claims_hold_at_corners() {
    for_each_case(|kernels, entries, case| {
        let member = case.point(0);
        let window = &case.window;
        let vector = case.point(1);
        let score = |rect: &Rect, vector: &[f64], pick: fn(f64, f64) -> f64| {
            rect.sides()
                .zip(vector)
                .fold(0.0, |sum, ((low, high), r)| sum + pick(low * r, high * r))
        };
        let mut least = Vec::new();
        kernels.each_scoring_within(entries, vector, f64::MAX, |_, score| least.push(score));
        assert!(least.iter().copied().eq(case.rects.iter().map(|rect| score(
            rect,
            vector,
            f64::min
        ))));
        case.assert_selects(kernels.scoring_within(entries, vector, 0.0), |rect| {
            score(rect, vector, f64::min) <= 0.0
        });
        let portable = Kernels::on(kernels.metric(), Isa::PORTABLE);
        assert!(
            portable
                .lower_throughout(entries, member, window)
                .eq(kernels.lower_throughout(entries, member, window))
        );
        assert!(
            portable
                .farther_throughout(entries, member, window)
                .eq(kernels.farther_throughout(entries, member, window))
        );
        for probe in [&window.min, &window.max, &window.centre()] {
            let own = score(&Rect::at(member), probe, f64::max);
            assert!(kernels.lower_throughout(entries, member, window).all(|i| score(
                &case.rects[i],
                probe,
                f64::max
            ) < own));
            assert!(kernels.higher_throughout(entries, member, window).all(|i| score(
                &case.rects[i],
                probe,
                f64::min
            ) > own));
            let is_farther = |i: usize| {
                case.distance(&case.rects[i], Bound::MinDist, probe)
                    > kernels.metric().distance(member, probe)
            };
            assert!(kernels.farther_throughout(entries, member, window).all(is_farther));
        }
    });
}

#[test]
fn from_far_away_nothing_is_closer() {
    let metric = Metric::new(&[1.0]);
    let kernels = Kernels::new(&metric);
    let points = PointList::of(&[1.0], 1);
    let counted =
        |far| kernels.count_closer_throughout(points.view(), &[0.0], &Rect::new(&[2.0], &[far]), 9);
    assert_eq!((counted(1e5), counted(1e17)), (1, 0));
    let closer =
        |far| kernels.closer_throughout(points.view(), &[0.0], &Rect::new(&[2.0], &[far])).count();
    assert_eq!((closer(1e9), closer(1e17)), (1, 0));
}

#[test]
fn the_squared_limit_is_the_last_that_passes() {
    let mut random = Random::seed_from_u64(1);
    let edges = [0.0, 5e-324, 1e-170, 1e-160, 1e154, 1e200, f64::MAX];
    for radius in edges.into_iter().chain((0..1000).map(|_| random.random_range(0.0..9.0))) {
        let limit = SquaredDistance::of_radius(radius).0;
        assert!(limit.sqrt() <= radius && limit.next_up().sqrt() > radius, "{radius}");
    }
    assert_eq!(SquaredDistance::of_radius(f64::INFINITY).0, f64::INFINITY);
}

#[test]
fn each_entry_is_held_to_its_own_radius() {
    for_each_case(|kernels, entries, case| {
        // The radii are the distances of other entries, which makes ties.
        let distances: Vec<f64> =
            case.rects.iter().map(|rect| case.farthest(rect, Bound::MinDist)).collect();
        let mut exact: Vec<f64> = distances.iter().rev().copied().collect();
        exact.resize(exact.len() + LANES, 0.0);
        let coarse: Vec<CoarseRadius> = exact.iter().copied().map(CoarseRadius::above).collect();
        let radii = if case.are_points { Radii::Exact(&exact) } else { Radii::Coarse(&coarse) };
        let mut found = Vec::new();
        kernels
            .each_covering(entries, radii, &case.points, |i, distance| found.push((i, distance)));
        let expected =
            distances.iter().copied().enumerate().filter(|&(i, distance)| distance <= radii.get(i));
        assert_eq!(found, expected.collect::<Vec<_>>());
    });
}

#[test]
fn a_group_has_the_bits_of_the_formula_and_keeps_its_lowest() {
    for_each_case(|kernels, entries, case| {
        let probe = |lane: usize| case.point(lane % 3);
        let probes = PointList::of(
            &(0..LANES).flat_map(probe).copied().collect::<Vec<_>>(),
            case.weights.len(),
        );
        let distances = |rect: &Rect| {
            std::array::from_fn(|lane| case.distance(rect, Bound::MinDist, probe(lane)))
        };
        let limits: [f64; LANES] = case.rects.first().map_or([0.0; LANES], distances);
        let mut near = NearEntries::default();
        kernels.near_group(probes.view(), &limits, entries, &mut near);
        let is_near = |lanes: &[f64; LANES]| {
            lanes.iter().zip(limits).any(|(&distance, limit)| distance <= limit)
        };
        let expected =
            case.rects.iter().map(distances).enumerate().filter(|(_, lanes)| is_near(lanes));
        assert!(near.iter().map(|(i, lanes)| (i, *lanes)).eq(expected));

        let mut lowest = [[f64::INFINITY; LANES]; 5];
        kernels.keep_lowest(&mut lowest, near.distances());
        for lane in 0..LANES {
            let mut all: Vec<f64> = near
                .distances()
                .iter()
                .map(|lanes| lanes[lane])
                .chain([f64::INFINITY; 5])
                .collect();
            all.sort_by(f64::total_cmp);
            assert_eq!(lowest.map(|lanes| lanes[lane]), all[..5]);
        }
    });
}

#[test]
fn counts_for_many_probes_and_boxes_agree_with_the_formula() {
    for_each_case(|kernels, entries, case| {
        let points = PointList::of(&case.points, case.weights.len());
        let distance = |rect: &Rect, i| case.distance(rect, Bound::MinDist, case.point(i));
        if case.are_points {
            let mut counts: Vec<f64> = case.rects.iter().map(|rect| distance(rect, 1)).collect();
            kernels.count_for_each(entries, points.view(), 3, &mut counts);
            let closer =
                |rect| (0..3).filter(|&i| distance(rect, i) < distance(rect, 1)).count() as f64;
            assert_eq!(counts, case.rects.iter().map(closer).collect::<Vec<_>>());
        } else if case.weights.len() <= MAX_PRUNABLE_DIMENSIONS {
            let mut prunable = Vec::new();
            kernels
                .each_prunable(entries, case.point(0), points.view(), 1, &mut |i| prunable.push(i));
            let is_prunable = |rect: &Rect| {
                kernels.count_closer_throughout(points.view(), case.point(0), rect, 1) > 0
            };
            case.assert_selects(prunable.into_iter(), is_prunable);
        }
    });
}
