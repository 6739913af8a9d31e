//! The flags that select objects and probes by their columns.

use inverq::Filter;
use inverq_index::Condition;

/// The value of `--where` or `--probes-where`.
#[derive(Clone)]
pub struct Expression {
    pub filter: Filter,
    /// The columns that it names.
    pub columns: Vec<String>,
}

/// An expression is checked when it meets an index, since only that knows the columns.
pub fn expression(text: &str) -> Result<Expression, std::convert::Infallible> {
    Ok(Expression { filter: Filter::new(text), columns: Condition::column_names(text) })
}

#[derive(clap::Args, Default)]
pub struct WhereFlag {
    /// Take only the objects for which this SQL condition is true, such as "kind = 'shop' AND
    /// staff > 3"; the others do not exist for this command
    #[arg(long = "where", id = "where", value_name = "EXPR", allow_hyphen_values = true, value_parser = expression)]
    expression: Option<Expression>,
}

impl WhereFlag {
    pub fn filter(&self) -> Option<&Filter> {
        self.expression.as_ref().map(|expression| &expression.filter)
    }

    pub fn columns(&self) -> &[String] {
        self.expression.as_ref().map_or(&[], |expression| &expression.columns)
    }
}
