//! Answers and counts that do not fit in the memory that they are given.

use inverq::{
    Algorithm, Answer, AnswerStream, Builder, Id, Inverse, Query, Schema, Snapshot, Ties, Value,
};
use inverq_tests::{Random, RngExt, assert_floor, for_seeds, pick};

/// Less than the least, which has room for about 6,000 hits.
const MEMORY: usize = 0;

/// Objects on a coarse grid, with or without text ids, a kept column and a sphere.
fn crowd(random: &mut Random) -> Snapshot {
    let schema = pick(random, &[Schema::new(2), Schema::new(2), Schema::geo()]);
    let kept_columns = pick(random, &[0, 1]);
    let text_share = pick(random, &[0.0, 0.5]);
    let cells = pick(random, &[2, 40]);
    let mut builder = Builder::in_memory(&schema.keep(vec!["note"; kept_columns])).unwrap();
    for i in 0..30_000 {
        let id = if random.random_bool(text_share) { Id::from(format!("n{i}")) } else { i.into() };
        let position = [0; 2].map(|_| f64::from(random.random_range(0..cells)));
        let note = Value::from("x".repeat(if i % 500 == 0 { 3000 } else { i % 7 }));
        builder.insert_with(id, &position, &vec![note; kept_columns]).unwrap();
    }
    builder.finish().unwrap().read().unwrap()
}

#[track_caller]
fn assert_same(mut stream: AnswerStream, answer: &Answer) {
    assert_eq!(
        (stream.len(), stream.has_distances()),
        (answer.len() as u64, answer.has_distances())
    );
    for expected in answer.iter() {
        assert_eq!(stream.next_hit().unwrap(), Some(expected));
    }
    assert_eq!(stream.next_hit().unwrap(), None);
}

#[test]
fn a_stream_has_the_rows_of_the_answer_in_the_same_order() {
    let mut large = 0;
    for_seeds(8, |random| {
        let snapshot = crowd(random);
        let is_geo = snapshot.info().geo;
        let eps = pick(random, &[1.0, 20.0, 90.0]) * if is_geo { 111e3 } else { 1.0 };
        let point = [0.5, 1.0];
        let mut queries =
            vec![Query::range(&point, eps), Query::window(&[0.0, 1.0], &[25.0, 39.0])];
        for k in [1, 1000, 9000, 30_000, u64::MAX] {
            queries.extend(
                [Ties::Include, Ties::Exclude].map(|ties| Query::knn(&point, k).ties(ties)),
            );
        }
        queries.extend((!is_geo).then(|| Query::skyline(&point)));
        for query in queries {
            let answer = snapshot.query(&query).unwrap();
            assert_same(snapshot.query_stream(&query, MEMORY).unwrap(), &answer);
            assert_eq!(snapshot.count(&query).unwrap().0, answer.len() as u64);
            large += usize::from(answer.len() > 10_000);
        }
        let algorithm = pick(random, &[Algorithm::Auto, Algorithm::Mqf, Algorithm::Naive]);
        for query in
            [Inverse::range(eps).algorithm(algorithm), Inverse::knn(1), Inverse::knn(u64::MAX)]
        {
            let query = query.point(&[1.0, 1.0]);
            let answer = snapshot.inverse(&query).unwrap();
            assert_same(snapshot.inverse_stream(&query, MEMORY).unwrap(), &answer);
        }
    });
    assert_floor(large, 4, "answers too large for the memory");
}

#[test]
fn influence_is_the_same_in_scratch_files() {
    for_seeds(4, |random| {
        let snapshot = crowd(random);
        let ties = pick(random, &[Ties::Include, Ties::Exclude]);
        let join = inverq::Join::knn(25).ties(ties);
        let join = pick(random, &[&join, &join.clone().probes(&snapshot)]).clone();
        let rows = |memory| {
            let influence = snapshot.influence_of(&join.clone().memory(memory), None).unwrap();
            influence.iter().collect::<inverq::Result<Vec<_>>>().unwrap()
        };
        let expected = rows(usize::MAX);
        assert_eq!(expected.len(), 30_000);
        assert!(rows(MEMORY) == expected);
    });
}
