//! Queries with filters, counts and sums equal the brute force.

use inverq::{
    Algorithm, Best, Builder, Error, Filter, Id, Inverse, Query, Schema, Snapshot, Ties, Value,
};
use inverq_tests::brute::{Objects, Predicate, Question, sorted_ids};
use inverq_tests::data::{Cloud, Shape};
use inverq_tests::table::{Selection, Sides, Table, World, number};
use inverq_tests::{Random, RngExt, assert_floor, for_seeds, pick};

/// Draws a question about the selected objects, for the brute force and for the library.
fn question(sides: &Sides<'_>, objects: &Objects, random: &mut Random) -> (Question, Inverse) {
    let world = &sides.objects.world;
    let focus = world.position(random);
    let ruler = Cloud { weights: world.weights().into(), ..Cloud::new(Shape::Grid, 1) };
    let mut near = ruler.nearest(objects, &world.point(&focus), pick(random, &[4, 12]));
    let ids: Vec<Id> = near.drain(..near.len().min(pick(random, &[0, 1, 1, 2, 3]))).collect();
    let what_ifs = vec![focus.clone(); usize::from(ids.is_empty() || random.random_bool(0.2))];
    let mut predicate = world.predicate(random, objects, &world.point(&focus));
    if let (Predicate::Knn(k, ties), World::Flat(_), Some(_)) =
        (predicate, world, sides.other_probes)
        && random.random_bool(0.2)
    {
        predicate = Predicate::TopK(k, ties);
    }
    let asked = Question {
        predicate,
        at_least: random
            .random_bool(0.4)
            .then(|| random.random_range(1..=ids.len() + what_ifs.len())),
        without: near.pop().into_iter().filter(|_| random.random_bool(0.3)).collect(),
        ids,
        points: what_ifs,
    };
    let for_user = if let Predicate::Range(eps) = predicate {
        Predicate::Range(world.distance(eps))
    } else {
        predicate
    };
    let mut query = Question { predicate: for_user, ..asked.clone() }.to_inverse();
    if let Some(probes) = sides.other_probes {
        query = query.probes(&probes.read());
    }
    if let Some(selection) = &sides.filter {
        query = query.filter(&selection.filter);
    }
    if let Some(selection) = &sides.probes_filter {
        query = query.probes_filter(&selection.filter);
    }
    (
        Question {
            points: asked.points.iter().map(|position| world.point(position)).collect(),
            ..asked
        },
        query,
    )
}

#[test]
fn filtered_inverse_queries_their_totals_and_their_members_equal_the_brute_force() {
    let mut with_answers = 0;
    for_seeds(120, |random| {
        let world = World::any(random);
        let [table, others] =
            [pick(random, &[3, 60, 400]), 150].map(|count| Table::new(&world, random, count));
        let snapshot = table.read();
        for _ in 0..6 {
            let sides = Sides::any(&table, &others, random);
            let objects = sides.selected_objects();
            let probes = sides.selected_probes();
            let (question, query) = question(&sides, &objects, random);
            let members = question.members(&objects);
            let accepts = |question: &Question, members: &[&Vec<f64>], id: &Id| {
                question.accepts(&objects, members, &probes[id], sides.own_id(id), world.weights())
            };
            let expected: Vec<Id> =
                probes.keys().filter(|id| accepts(&question, &members, id)).cloned().collect();
            for algorithm in [Algorithm::Auto, Algorithm::Scan] {
                let answer = snapshot.inverse(&query.clone().algorithm(algorithm)).unwrap();
                assert_eq!(sorted_ids(&answer), expected, "{query:?}");
            }
            assert_eq!(snapshot.inverse_count(&query).unwrap().0, expected.len() as u64);
            assert_eq!(
                number(&snapshot.inverse_sum(&query, "amount").unwrap().0),
                sides.probe_table().sum(&expected)
            );

            let in_order: Vec<&Vec<f64>> =
                question.ids.iter().map(|id| &objects[id]).chain(&question.points).collect();
            let plain = Question { at_least: None, ..question.clone() };
            for hit in snapshot.inverse(&query.with_members()).unwrap().iter() {
                let has =
                    (0..in_order.len()).filter(|&i| accepts(&plain, &in_order[i..=i], hit.id));
                assert_eq!(hit.members, has.collect::<Vec<_>>());
            }
            with_answers += usize::from(
                !expected.is_empty() && (sides.filter.is_some() || sides.probes_filter.is_some()),
            );
        }
    });
    assert_floor(with_answers, 150, "filtered queries with an answer");
}

#[test]
fn answers_stay_the_same_when_a_filter_runs_out_of_lookups_and_packs_its_objects() {
    for_seeds(4, |random| {
        let cloud = Cloud::new(Shape::Decimals, 3);
        let table = Table::new(&World::Flat(cloud.clone()), random, 12_000);
        let selection =
            Selection { filter: Filter::new("kind = 3"), passes: |_, row| row.kind == Some(3) };
        let objects = table.select(Some(&selection));
        let alone = cloud.build(&objects, None).read().unwrap();
        let snapshot = table.read();
        for _ in 0..60 {
            let query = cloud.varied_question(random, &objects).to_inverse();
            let answer = snapshot.inverse(&query.clone().filter(&selection.filter)).unwrap();
            assert!(answer.ids().eq(alone.inverse(&query).unwrap().ids()), "{query:?}");
        }
    });
}

#[test]
fn filtered_forward_queries_equal_the_brute_force() {
    for_seeds(150, |random| {
        let cloud = Cloud::any(random);
        let count = pick(random, &[0, 5, 300]);
        let table = Table::new(&World::Flat(cloud.clone()), random, count);
        let selection = Selection::any(random);
        let objects = table.select(selection.as_ref());
        let check = |query: Query, expected: Vec<Id>| {
            let query =
                selection.iter().fold(query, |query, selection| query.filter(&selection.filter));
            assert_eq!(sorted_ids(&table.read().query(&query).unwrap()), expected, "{query:?}");
            assert_eq!(table.read().count(&query).unwrap().0, expected.len() as u64);
        };
        let at = cloud.position(random);
        let top = Predicate::TopK(
            pick(random, &[1, 4, 30]),
            pick(random, &[Ties::Include, Ties::Exclude]),
        );
        for predicate in [cloud.predicate(random, &objects, &at), top] {
            let query = match predicate {
                Predicate::Range(eps) => Query::range(&at, eps),
                Predicate::Knn(k, ties) => Query::knn(&at, k).ties(ties),
                Predicate::TopK(k, ties) => Query::topk(&at, k).ties(ties),
                Predicate::Skyline => Query::skyline(&at),
            };
            check(query, predicate.forward(&objects, &at, &cloud.weights));
        }
        let best: Vec<Best> = at.iter().map(|_| pick(random, &[Best::Min, Best::Max])).collect();
        let is_as_good = |a: &[f64], b: &[f64]| {
            (0..a.len()).all(|i| if best[i] == Best::Min { a[i] <= b[i] } else { a[i] >= b[i] })
        };
        let undominated =
            objects.iter().filter(|(_, q)| !objects.values().any(|o| o != *q && is_as_good(o, q)));
        check(Query::skyline_best(&best), undominated.map(|(id, _)| id.clone()).collect());
    });
}

#[test]
fn a_filtered_region_is_that_of_an_index_of_the_objects_that_pass() {
    for_seeds(12, |random| {
        let cloud = Cloud::new(Shape::Uniform, 2);
        let table = Table::new(&World::Flat(cloud.clone()), random, 400);
        let selection = Selection {
            filter: Filter::new("kind < 4"),
            passes: |_, row| row.kind.is_some_and(|kind| kind < 4),
        };
        let objects = table.select(Some(&selection));
        let query = Inverse::knn(5).ids(cloud.nearest(&objects, &cloud.position(random), 2));
        let filtered = table.read().region(&query.clone().filter(&selection.filter), 0.05).unwrap();
        let alone = cloud.build(&objects, None).read().unwrap().region(&query, 0.05).unwrap();
        assert!(
            0.0 < filtered.min_volume
                && filtered.min_volume <= alone.max_volume
                && alone.min_volume <= filtered.max_volume
        );
    });
}

#[test]
fn a_filter_deletes_and_lists_what_passes_and_follows_later_commits() {
    for_seeds(30, |random| {
        let table = Table::new(&World::any(random), random, 300);
        let Some(selection) = Selection::any(random) else { return };
        let passing = table.select(Some(&selection));
        let listed = |snapshot: Snapshot| -> Vec<Id> {
            snapshot
                .objects_where(&selection.filter)
                .unwrap()
                .map(|object| object.unwrap().id)
                .collect()
        };
        assert!(listed(table.read()).iter().eq(passing.keys()));
        let everything = Query::knn(&table.world.position(random), 1000).filter(&selection.filter);
        assert_eq!(table.read().query(&everything).unwrap().len(), passing.len());
        let mut change = table.database.write().unwrap();
        assert_eq!(change.delete_where(&selection.filter).unwrap(), passing.len() as u64);
        change.commit().unwrap();
        table.read().check().unwrap();
        assert!(
            listed(table.read()).is_empty() && table.read().query(&everything).unwrap().is_empty()
        );
        assert_eq!(table.read().len() as usize, table.rows.len() - passing.len());
    });
}

fn with_values(values: &[Value]) -> Snapshot {
    let mut builder = Builder::in_memory(&Schema::new(1).keep(["my value"])).unwrap();
    for (id, value) in values.iter().enumerate() {
        builder.insert_with(id, &[id as f64], std::slice::from_ref(value)).unwrap();
    }
    builder.finish().unwrap().read().unwrap()
}

#[test]
fn expressions_mean_what_they_do_in_sql() {
    let large = (1i64 << 53) + 1;
    let snapshot = with_values(&[
        Value::Null,
        true.into(),
        2.into(),
        2.5.into(),
        "2".into(),
        "It's 5%".into(),
        large.into(),
        "é".into(),
    ]);
    let passing = |filter: Filter| -> String {
        snapshot
            .objects_where(&filter)
            .unwrap()
            .map(|object| object.unwrap().id.to_string())
            .collect()
    };
    for (expression, expected) in [
        ("V = 2", "2"),
        ("V <> 2", "36"),
        ("NOT V = 2.0", "36"),
        ("V IS NULL", "0"),
        ("V is not null and not id between 2 and 6", "17"),
        ("V = TRUE", "1"),
        ("V = '2'", "4"),
        ("V > 'Z'", "7"),
        ("V > 9007199254740992.0", "6"),
        ("V IN (2, '2')", "24"),
        ("V NOT IN (2, '2')", ""),
        ("V LIKE 'It''s _%'", "5"),
        ("V LIKE 'it%'", ""),
        ("V NOT LIKE '_'", "5"),
        ("id = 0 OR id = 1 AND X > 5", "0"),
        ("(id = 0 OR V = 2) AND x >= -1e0", "02"),
        ("NOT (V = 1 AND id = 1)", "0234567"),
    ] {
        assert_eq!(
            passing(Filter::new(expression.replace('V', r#""MY value""#))),
            expected,
            "{expression}"
        );
    }
    assert_eq!(passing(Filter::new(r#""my value" IN (?, ?)"#).bind("2' OR 1 = 1").bind(2.5)), "3");

    let too_deep = format!("{}id = 1{}", "(".repeat(100_000), ")".repeat(100_000));
    let too_long = "id = 1 OR ".repeat(200_000) + "id = 1";
    for (expression, words) in [
        ("size > 1", "\"my value\""),
        ("id = ", "at its end"),
        ("id = ?", "bound"),
        ("abs(x) > 1", "function"),
        ("id = = 1", "at character 6"),
        (&too_deep, "nest"),
        (&too_long, "at most"),
    ] {
        let refused = snapshot.objects_where(&Filter::new(expression)).map(drop);
        assert!(
            matches!(&refused, Err(Error::Invalid(message)) if message.contains(words)),
            "{refused:?}"
        );
    }
}

#[test]
fn a_text_that_spells_an_integer_id_names_that_id() {
    let mut builder = Builder::in_memory(&Schema::new(1)).unwrap();
    for id in ["7", "10", "007", "depot"] {
        builder.insert(id, &[0.0]).unwrap();
    }
    let snapshot = builder.finish().unwrap().read().unwrap();
    for (filter, expected) in [
        (Filter::new("id = '7'"), "7"),
        (Filter::new("? = id").bind("10"), "10"),
        (Filter::new("id = '007'"), "007"),
        (Filter::new("id != '7'"), "10 007 depot"),
        (Filter::new("id IN ('10', 'depot')"), "10 depot"),
        (Filter::new("id NOT IN ('7', '8')"), "10 007 depot"),
        (Filter::new("id BETWEEN '7' AND '10'"), "7 10"),
    ] {
        let objects = snapshot.objects_where(&filter).unwrap();
        let ids: Vec<String> = objects.map(|object| object.unwrap().id.to_string()).collect();
        assert_eq!(ids.join(" "), expected, "{filter:?}");
    }
}

#[test]
fn a_sum_is_exact_whatever_its_order_and_refuses_text() {
    let everyone = Inverse::range(f64::INFINITY).point(&[0.0]);
    let sum = |values: &[Value]| {
        with_values(values).inverse_sum(&everyone, "my value").map(|(sum, _)| sum)
    };
    assert_eq!(
        sum(&[1e100.into(), 1.5.into(), (-1e100).into(), Value::Null]).unwrap(),
        Value::Float(1.5)
    );
    assert_eq!(
        sum(&[i64::MAX.into(), 1.into(), (-2).into()]).unwrap(),
        Value::Integer(i64::MAX - 1)
    );
    assert_eq!(sum(&vec![0.1.into(); 10]).unwrap(), Value::Float(1.0));
    assert!(sum(&[1.into(), "2".into()]).unwrap_err().to_string().contains("my value"));
}
