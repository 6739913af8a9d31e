//! Joins, influence and sites equal the brute force.

use std::collections::BTreeSet;

use inverq::{Id, Join, Snapshot};
use inverq_tests::brute::{Objects, Predicate, squared_distance};
use inverq_tests::data::{Cloud, Shape};
use inverq_tests::table::{Sides, Table, World, number};
use inverq_tests::{Random, RngExt, assert_floor, for_seeds, pick};

/// A join, and what the brute force needs to know of it.
struct Case<'a> {
    sides: Sides<'a>,
    objects: Objects,
    probes: Objects,
    predicate: Predicate,
    join: Join,
}

/// Runs a check on several joins of two random tables.
fn for_cases(seeds: u64, mut check: impl FnMut(&Case<'_>, &mut Random)) {
    for_seeds(seeds, |random| {
        let world = World::any(random);
        let [table, others] =
            [pick(random, &[0, 2, 50, 200]), 120].map(|count| Table::new(&world, random, count));
        for _ in 0..3 {
            let sides = Sides::any(&table, &others, random);
            let objects = sides.selected_objects();
            let near = world.point(&world.position(random));
            let (predicate, mut join) = match world.predicate(random, &objects, &near) {
                predicate @ Predicate::Range(eps) => (predicate, Join::range(world.distance(eps))),
                predicate @ Predicate::Knn(k, ties) => (predicate, Join::knn(k).ties(ties)),
                _ => (Predicate::Knn(2, Default::default()), Join::knn(2)),
            };
            if let Some(probes) = sides.other_probes {
                join = join.probes(&probes.read());
            }
            if let Some(selection) = &sides.filter {
                join = join.filter(&selection.filter);
            }
            if let Some(selection) = &sides.probes_filter {
                join = join.probes_filter(&selection.filter);
            }
            check(
                &Case { probes: sides.selected_probes(), sides, objects, predicate, join },
                random,
            );
        }
    });
}

impl Case<'_> {
    fn snapshot(&self) -> Snapshot {
        self.sides.objects.read()
    }

    fn world(&self) -> &World {
        &self.sides.objects.world
    }

    /// The objects that compete in a probe's result.
    fn competitors(&self, probe: &Id) -> Objects {
        let mut others = self.objects.clone();
        self.sides.own_id(probe).inspect(|id| _ = others.remove(id));
        others
    }

    fn result_of(&self, probe: &Id, point: &[f64]) -> Vec<Id> {
        self.predicate.forward(&self.competitors(probe), point, self.world().weights())
    }

    /// Whether a new object at a point would gain a probe.
    fn gains(&self, site: &Vec<f64>, probe: &Id, others: &Objects) -> bool {
        let at = &self.probes[probe];
        let holds = |object: &[f64]| {
            self.predicate.holds(object, at, others.values().chain([site]), self.world().weights())
        };
        let is_served = matches!(self.predicate, Predicate::Range(_))
            && others.values().any(|object| holds(object));
        holds(site) && !is_served
    }
}

#[test]
fn the_pairs_of_a_join_equal_the_brute_force() {
    let mut rows_seen = 0;
    for_cases(60, |case, random| {
        let is_mutual = case.sides.other_probes.is_none() && random.random_bool(0.4);
        let join = if is_mutual { case.join.clone().mutual() } else { case.join.clone() };
        let mut found = Vec::new();
        for pairs in case.snapshot().join(&join).unwrap() {
            found.extend(
                pairs
                    .unwrap()
                    .iter()
                    .map(|pair| (pair.probe.clone(), pair.distance, pair.id.clone(), pair.rank)),
            );
        }
        assert!(found.is_sorted_by(|a, b| (&a.0, a.1, &a.2) < (&b.0, b.1, &b.2)));

        let squared = |a: &[f64], b: &[f64]| squared_distance(a, b, case.world().weights());
        let results: std::collections::BTreeMap<&Id, Vec<Id>> = case
            .objects
            .iter()
            .filter(|_| is_mutual)
            .map(|(id, at)| (id, case.result_of(id, at)))
            .collect();
        let mut expected = BTreeSet::new();
        for (probe, at) in &case.probes {
            let others = case.competitors(probe);
            for id in case
                .result_of(probe, at)
                .into_iter()
                .filter(|id| !is_mutual || results[id].contains(probe))
            {
                let closer = others
                    .values()
                    .filter(|other| squared(other, at) < squared(&others[&id], at))
                    .count();
                expected.insert((probe.clone(), id, closer as u64 + 1));
            }
        }
        for (probe, distance, id, _) in &found {
            let right =
                case.world().distance(squared(&case.probes[probe], &case.objects[id]).sqrt());
            assert!((distance - right).abs() <= 1e-12 * right);
        }
        rows_seen += found.len();
        assert!(
            found
                .into_iter()
                .map(|(probe, _, id, rank)| (probe, id, rank))
                .collect::<BTreeSet<_>>()
                == expected,
            "{join:?}"
        );
    });
    assert_floor(rows_seen, 20_000, "pairs");
}

#[test]
fn a_join_in_little_memory_comes_in_many_parts_with_the_same_rows() {
    for_seeds(2, |random| {
        let cloud = Cloud::new(Shape::Decimals, 3);
        let snapshot = cloud.build(&cloud.objects(random, 20_000), None).read().unwrap();
        let parts =
            |join: Join| snapshot.join(&join).unwrap().collect::<Result<Vec<_>, _>>().unwrap();
        let [small, large] = [0, 1 << 30].map(|memory| parts(Join::knn(9).memory(memory)));
        assert!(small.len() > 5 * large.len());
        assert!(
            small
                .iter()
                .flat_map(|pairs| pairs.iter())
                .eq(large.iter().flat_map(|pairs| pairs.iter()))
        );
    });
}

#[test]
fn influence_and_its_sums_equal_the_brute_force() {
    for_cases(60, |case, _| {
        let results: Vec<_> =
            case.probes.iter().map(|(probe, at)| (probe, case.result_of(probe, at))).collect();
        let influence = case.snapshot().influence_of(&case.join, Some("amount")).unwrap();
        let found: Vec<_> = influence
            .iter_with_sums()
            .map(Result::unwrap)
            .map(|(object, count, sum)| (object.id, count, number(&sum)))
            .collect();
        let expected = case.objects.keys().map(|id| {
            let probes: Vec<&Id> = results
                .iter()
                .filter(|(_, result)| result.contains(id))
                .map(|&(probe, _)| probe)
                .collect();
            (id.clone(), probes.len() as u64, case.sides.probe_table().sum(probes))
        });
        assert_eq!(found, expected.collect::<Vec<_>>(), "{:?}", case.join);
    });
}

#[test]
fn sites_and_their_greedy_choice_equal_the_brute_force() {
    let mut picks = 0;
    for_cases(60, |case, random| {
        let candidates = Table::new(case.world(), random, 40);
        let sum = random.random_bool(0.5).then_some("amount");
        let worth = |probes: &BTreeSet<&Id>| {
            if sum.is_some() {
                case.sides.probe_table().sum(probes.iter().copied())
            } else {
                probes.len() as f64
            }
        };
        let competitors: Vec<_> =
            case.probes.keys().map(|probe| (probe, case.competitors(probe))).collect();
        let gained_by = |site: &Vec<f64>| {
            competitors
                .iter()
                .filter(|(probe, others)| case.gains(site, probe, others))
                .map(|&(probe, _)| probe)
                .collect()
        };
        let mut gained: Vec<(Id, BTreeSet<&Id>)> = candidates
            .select(None)
            .iter()
            .map(|(id, site)| (id.clone(), gained_by(site)))
            .collect();
        let by_gain = |gained: &[(Id, BTreeSet<&Id>)]| {
            let mut rows: Vec<(Id, f64)> =
                gained.iter().map(|(id, probes)| (id.clone(), worth(probes))).collect();
            rows.sort_by(|a, b| b.1.partial_cmp(&a.1).unwrap());
            rows
        };
        let found = |choose| -> Vec<(Id, f64)> {
            let sites = case.snapshot().sites(&case.join, &candidates.read(), sum, choose).unwrap();
            sites.iter().map(|(site, gain)| (site.id, number(&gain))).collect()
        };
        assert_eq!(found(None), by_gain(&gained), "{:?}", case.join);

        let mut expected = Vec::new();
        while let Some(best) =
            by_gain(&gained).into_iter().next().filter(|best| best.1 > 0.0 && expected.len() < 5)
        {
            let taken = gained.iter().find(|(id, _)| *id == best.0).unwrap().1.clone();
            gained.iter_mut().for_each(|(_, probes)| probes.retain(|probe| !taken.contains(probe)));
            expected.push(best);
        }
        assert_eq!(found(Some(5)), expected, "{:?}", case.join);
        picks += expected.len();
    });
    assert_floor(picks, 200, "chosen sites");
}
