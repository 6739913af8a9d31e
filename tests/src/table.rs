//! Indexes with kept columns, beside a plain copy of their rows, and filters whose meaning is known.

use std::collections::BTreeMap;

use inverq::{Builder, Database, Filter, Id, Schema, Snapshot, Value};
use inverq_index::Space;

use crate::brute::{Objects, Predicate};
use crate::data::Cloud;
use crate::{Random, RngExt, pick};

const EARTH_RADIUS: f64 = 6_371_008.8;

/// Where the rows of a table lie.
#[derive(Clone, Debug)]
pub enum World {
    Flat(Cloud),
    /// A coarse grid of degrees, which takes in a pole and the date line.
    Sphere,
}

#[derive(Clone, Debug)]
pub struct Row {
    pub position: Vec<f64>,
    /// From 0 to 9, or null.
    pub kind: Option<i64>,
    /// A multiple of a quarter, so that every order of adding gives the same sum.
    pub amount: Option<f64>,
}

pub struct Table {
    pub world: World,
    pub rows: BTreeMap<Id, Row>,
    pub database: Database,
}

/// A filter, and the same condition in Rust.
#[derive(Clone)]
pub struct Selection {
    pub filter: Filter,
    pub passes: fn(&Id, &Row) -> bool,
}

impl World {
    pub fn any(random: &mut Random) -> World {
        if random.random_bool(0.25) { World::Sphere } else { World::Flat(Cloud::any(random)) }
    }

    pub fn position(&self, random: &mut Random) -> Vec<f64> {
        match self {
            World::Flat(cloud) => cloud.position(random),
            World::Sphere => vec![
                f64::from(15 * random.random_range(-12..=24)),
                f64::from(90 - 5 * random.random_range(0..12)),
            ],
        }
    }

    /// The point that the brute force measures with. `spaces.rs` checks the unit vectors themselves.
    pub fn point(&self, position: &[f64]) -> Vec<f64> {
        match self {
            World::Flat(_) => position.into(),
            World::Sphere => Space::geographic().embed(position).to_vec(),
        }
    }

    pub fn weights(&self) -> &[f64] {
        match self {
            World::Flat(cloud) => &cloud.weights,
            World::Sphere => &[1.0; 3],
        }
    }

    /// The user's distance for that between two points.
    pub fn distance(&self, between_points: f64) -> f64 {
        match self {
            World::Flat(_) => between_points,
            World::Sphere => 2.0 * EARTH_RADIUS * (between_points / 2.0).min(1.0).asin(),
        }
    }

    /// Draws a predicate for the brute force. On the sphere, no distance is within rounding of its ε.
    pub fn predicate(&self, random: &mut Random, objects: &Objects, near: &[f64]) -> Predicate {
        match self {
            World::Flat(cloud) => cloud.predicate(random, objects, near),
            World::Sphere => {
                match Cloud::new(crate::data::Shape::Grid, 3).predicate(random, objects, near) {
                    knn @ Predicate::Knn(..) => knn,
                    _ => Predicate::Range(pick(random, &[0.0131, 0.1371, 0.3713])),
                }
            }
        }
    }

    fn row(&self, random: &mut Random) -> Row {
        let amount = f64::from(random.random_range(-8..400)) / pick(random, &[1.0, 4.0]);
        Row {
            position: self.position(random),
            kind: random.random_bool(0.9).then(|| random.random_range(0..10)),
            amount: random.random_bool(0.9).then_some(amount),
        }
    }
}

impl Row {
    fn kept(&self) -> [Value; 2] {
        let amount = |amount: f64| {
            if amount.fract() == 0.0 { Value::Integer(amount as i64) } else { Value::Float(amount) }
        };
        [self.kind.map_or(Value::Null, Value::Integer), self.amount.map_or(Value::Null, amount)]
    }
}

impl Table {
    /// Builds an index of about `count` rows. Half of the time, a transaction has changed it since.
    pub fn new(world: &World, random: &mut Random, count: usize) -> Table {
        let schema = match world {
            World::Flat(cloud) => cloud.schema(),
            World::Sphere => Schema::geo().knn_radii(&[3]),
        };
        let text_share = pick(random, &[0.0, 0.0, 0.3]);
        let id = |random: &mut Random, i: usize| {
            if random.random_bool(text_share) { Id::from(format!("no. {i}")) } else { Id::from(i) }
        };
        let mut rows: BTreeMap<Id, Row> =
            (0..count).map(|i| (id(random, i), world.row(random))).collect();
        let mut builder = Builder::in_memory(&schema.keep(["kind", "amount"])).unwrap();
        for (id, row) in &rows {
            builder.insert_with(id, &row.position, &row.kept()).unwrap();
        }
        let database = builder.finish().unwrap();
        let mut change = database.write().unwrap();
        for _ in 0..pick(random, &[0, count / 3]) {
            let i = random.random_range(0..2 * count);
            let id = id(random, i);
            if random.random_bool(0.5) && rows.remove(&id).is_some() {
                change.delete(&id).unwrap();
            } else {
                let row = world.row(random);
                change.replace_with(&id, &row.position, &row.kept()).unwrap();
                rows.insert(id, row);
            }
        }
        change.commit().unwrap();
        Table { world: world.clone(), rows, database }
    }

    pub fn read(&self) -> Snapshot {
        self.database.read().unwrap()
    }

    /// The points of the rows that pass a filter, or of all.
    pub fn select(&self, selection: Option<&Selection>) -> Objects {
        let passing = self
            .rows
            .iter()
            .filter(|(id, row)| selection.is_none_or(|selection| (selection.passes)(id, row)));
        passing.map(|(id, row)| (id.clone(), self.world.point(&row.position))).collect()
    }

    pub fn sum<'a>(&self, ids: impl IntoIterator<Item = &'a Id>) -> f64 {
        ids.into_iter().filter_map(|id| self.rows[id].amount).sum()
    }
}

impl Selection {
    /// Draws a filter, or none.
    pub fn any(random: &mut Random) -> Option<Selection> {
        let with = |text: &str, passes| Some(Selection { filter: Filter::new(text), passes });
        let choices = [
            None,
            None,
            with("kind = 3", |_, row| row.kind == Some(3)),
            with("NOT kind < 5", |_, row| row.kind.is_some_and(|kind| kind >= 5)),
            with("kind NOT IN (1, 2) OR kind IS NULL", |_, row| !matches!(row.kind, Some(1 | 2))),
            with("amount BETWEEN 20 AND 99.5", |_, row| {
                row.amount.is_some_and(|amount| (20.0..=99.5).contains(&amount))
            }),
            with("id < 40 OR id LIKE 'no. 1%'", |id, _| {
                id.as_integer().is_some_and(|id| id < 40)
                    || id.as_text().is_some_and(|id| id.starts_with("no. 1"))
            }),
            with("kind > 9", |_, _| false),
        ];
        pick(random, &choices)
    }
}

/// The objects and the probes of a query, each with an optional filter.
pub struct Sides<'a> {
    pub objects: &'a Table,
    pub other_probes: Option<&'a Table>,
    pub filter: Option<Selection>,
    pub probes_filter: Option<Selection>,
}

impl<'a> Sides<'a> {
    pub fn any(objects: &'a Table, others: &'a Table, random: &mut Random) -> Sides<'a> {
        let other_probes = random.random_bool(0.4).then_some(others);
        Sides {
            objects,
            other_probes,
            filter: Selection::any(random),
            probes_filter: Selection::any(random),
        }
    }

    pub fn probe_table(&self) -> &'a Table {
        self.other_probes.unwrap_or(self.objects)
    }

    pub fn selected_objects(&self) -> Objects {
        self.objects.select(self.filter.as_ref())
    }

    pub fn selected_probes(&self) -> Objects {
        let shared = self.filter.as_ref().filter(|_| self.other_probes.is_none());
        self.probe_table().select(self.probes_filter.as_ref().or(shared))
    }

    /// The id that a probe has in the objects' index, if it is from there.
    pub fn own_id<'b>(&self, probe: &'b Id) -> Option<&'b Id> {
        self.other_probes.is_none().then_some(probe)
    }
}

pub fn number(value: &Value) -> f64 {
    match *value {
        Value::Integer(integer) => integer as f64,
        Value::Float(float) => float,
        _ => panic!("{value:?} is no number"),
    }
}
