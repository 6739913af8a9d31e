//! The expression of a filter, and what it selects.
#![no_main]

use std::sync::LazyLock;

use inverq::{Builder, Error, Filter, Query, Schema, Snapshot, Value};

static MIXED: LazyLock<Snapshot> = LazyLock::new(|| {
    let values = [Value::Null, true.into(), 2.into(), 2.5.into(), "a%_é".into(), i64::MIN.into()];
    let mut builder = Builder::in_memory(&Schema::new(1).keep(["v", "two words"])).unwrap();
    for i in 0..values.len() * values.len() {
        let kept = [values[i % values.len()].clone(), values[i / values.len()].clone()];
        builder.insert_with(i, &[i as f64], &kept).unwrap();
    }
    builder.finish().unwrap().read().unwrap()
});

libfuzzer_sys::fuzz_target!(|expression: &str| {
    let filter = Filter::new(expression);
    let listed = match MIXED.objects_where(&filter) {
        Ok(objects) => objects.map(|object| object.unwrap().id).collect::<Vec<_>>(),
        Err(error) => return assert!(matches!(error, Error::Invalid(_))),
    };
    assert!(MIXED.query(&Query::knn(&[-1.0], 99).filter(&filter)).unwrap().ids().eq(&listed));
    // No object passes both an expression and its negation. Only a limit may refuse that.
    if let Ok(mut others) = MIXED.objects_where(&Filter::new(format!("NOT ({expression})"))) {
        assert!(others.all(|object| !listed.contains(&object.unwrap().id)));
    }
});
