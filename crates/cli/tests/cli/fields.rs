//! The fields that commands write are those in `surface/output.txt`.

use serde_json::Value;

use crate::Folder;

/// Each key with the keys above it, and the type of its value.
fn fields(value: &Value, path: &str, all: &mut Vec<String>) {
    let kind = match value {
        // Which filters there are may change.
        Value::Object(_) if path.ends_with(".pruned") => "object",
        Value::Object(members) => {
            return members.iter().for_each(|(key, it)| fields(it, &format!("{path}.{key}"), all));
        }
        Value::Array(items) => {
            return items.iter().for_each(|item| fields(item, &format!("{path}[]"), all));
        }
        Value::Null => "null",
        Value::Bool(_) => "boolean",
        Value::Number(_) => "number",
        Value::String(_) => "string",
    };
    all.push(format!("{path}: {kind}"));
}

#[test]
fn the_output_fields_are_the_recorded_ones() {
    let folder = Folder::new();
    folder.write("a.csv", "id,x,y,note\n1,0,0,a\n2,1,0,b\nc,2,1,c\n");
    folder.write("batch", "{\"ids\": [2]}\n");
    folder.ok("build a.csv -o a.iqdb --keep note");
    let mut lines = Vec::new();
    for command in [
        "inverse knn a.iqdb -k 1 --ids 2 --format csv",
        "inverse knn a.iqdb -k 1 --ids 2 --format jsonl",
        "inverse knn a.iqdb -k 1 --ids 2 --format geojson",
        "inverse knn a.iqdb -k 1 --batch batch --stats",
        "inverse skyline a.iqdb --ids 2 --format csv",
        "query range a.iqdb --point 0,0 --eps 1 --format csv",
        "query window a.iqdb --min 0,0 --max 1,1 --format csv",
        "region knn a.iqdb -k 1 --ids 2 --format csv",
        "region knn a.iqdb -k 1 --ids 2 --format json",
        "region knn a.iqdb -k 1 --ids 2 --format geojson",
        "influence a.iqdb -k 1 --format csv",
        "influence a.iqdb -k 1 --with-columns --format csv",
        "influence a.iqdb -k 1 --sum x --format csv",
        "inverse knn a.iqdb -k 1 --ids 1,2 --at-least 1 --with-members --format csv",
        "inverse knn a.iqdb -k 1 --batch batch --count",
        "inverse knn a.iqdb -k 1 --batch batch --sum x",
        "query topk a.iqdb --point 1,1 -k 1 --format csv",
        "join knn a.iqdb -k 1 --format csv",
        "sites a.iqdb -k 1 --candidates a.csv --format csv",
        "region knn a.iqdb -k 1 --ids 2 --polygons --format geojson",
        "export a.iqdb --format csv",
        "info a.iqdb --format json",
        "bench index knn a.iqdb -k 1 --batch batch --format csv",
    ] {
        let output = folder.ok(command);
        if command.ends_with("csv") {
            let columns = output.lines().next().unwrap().split(',').zip(1..);
            lines.extend(columns.map(|(name, at)| format!("{command} > #{at} {name}")));
        } else {
            for value in serde_json::Deserializer::from_str(&output).into_iter() {
                fields(&value.unwrap(), &format!("{command} > "), &mut lines);
            }
        }
    }
    inverq_tests::surface::assert_recorded("output.txt", lines);
}
