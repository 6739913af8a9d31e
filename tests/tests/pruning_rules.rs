//! Each pruning rule of the paper's algorithms prunes something, and changes no answer.

use inverq_geometry::SquaredDistance;
use inverq_index::{Index, IndexFile, Key};
use inverq_query::{Algorithm, Inverse, Members, Predicate, Rank, Rule, Ties, Work};
use inverq_storage::{Options, Store};
use inverq_tests::brute::Question;
use inverq_tests::data::{Cloud, Shape};
use inverq_tests::{assert_floor, for_seeds, pick};

fn run(
    index: &Index,
    question: &Question,
    predicate: Predicate,
    algorithm: Algorithm,
    work: &Work,
) -> Vec<Key> {
    let mut members = Members::new(2);
    for id in &question.ids {
        let (key, point) = index.catalogue().locate(id).unwrap().unwrap();
        members.add_object(key, &point);
    }
    for point in question.points.iter() {
        members.add_what_if(point);
    }
    let metric = index.schema().space.metric();
    let query =
        Inverse { metric, objects: &index.tree(), other_probes: None, members: &members, work };
    let mut found = inverq_query::Hits::new(query.metric.dimensions());
    query.run(predicate, algorithm, &mut found).unwrap();
    let mut keys: Vec<Key> = found.hits.iter().map(|hit| hit.key).collect();
    keys.sort();
    keys
}

fn assert_each_prunes(predicates: &[Predicate], algorithm: Algorithm, rules: &[Rule]) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.iqdb");
    let totals = Work::default();
    for_seeds(6, |random| {
        let cloud = Cloud::new(pick(random, &[Shape::Uniform, Shape::Uniform, Shape::Grid]), 2);
        let objects = cloud.objects(random, 2000);
        cloud.build(&objects, Some(&path));
        let index = IndexFile::new(Store::open(&path, &Options::default()).unwrap())
            .unwrap()
            .read()
            .unwrap();
        for _ in 0..40 {
            let question = cloud.question(random, &objects);
            let predicate = pick(random, predicates);
            let expected = run(&index, &question, predicate, algorithm, &totals);
            for &rule in rules {
                let work = Work { without: Some(rule), ..Work::default() };
                assert_eq!(
                    run(&index, &question, predicate, algorithm, &work),
                    expected,
                    "{rule:?} {question:?}"
                );
                assert_eq!(work.pruned[rule as usize].get(), 0);
            }
        }
    });
    for &rule in rules {
        let pruned = totals.pruned[rule as usize].get() as usize;
        assert_floor(pruned, 1, &format!("entries that {rule:?} pruned"));
    }
}

fn knn() -> [Predicate; 3] {
    [(3, Ties::Include), (3, Ties::Exclude), (12, Ties::Include)]
        .map(|(k, ties)| Predicate::Knn(Rank::new(k, ties)))
}

#[test]
fn the_rules_of_mqf_for_range() {
    let rules = [Rule::Validation, Rule::Window, Rule::Members];
    let ranges = [0.02, 9.0].map(|limit| Predicate::Range(SquaredDistance(limit)));
    assert_each_prunes(&ranges, Algorithm::Mqf, &rules);
}

#[test]
fn the_rules_of_mqf_for_knn() {
    assert_each_prunes(
        &knn(),
        Algorithm::Mqf,
        &[Rule::Validation, Rule::Members, Rule::Hull, Rule::Objects],
    );
}

#[test]
fn the_rules_of_mqf_for_skyline() {
    use Rule::*;
    let rules = [Validation, Members, Objects, ConditionI, ConditionII, ConditionIII, ConditionIV];
    assert_each_prunes(&[Predicate::Skyline], Algorithm::Mqf, &rules);
}

#[test]
fn the_rules_of_the_reverse_queries() {
    assert_each_prunes(&knn(), Algorithm::Sqf, &[Rule::Objects, Rule::Trimming]);
    assert_each_prunes(&[Predicate::Skyline], Algorithm::Sqf, &[Rule::Objects]);
}

#[test]
fn the_rules_of_auto_for_skyline() {
    assert_each_prunes(&[Predicate::Skyline], Algorithm::Auto, &[Rule::Validation, Rule::Objects]);
}
