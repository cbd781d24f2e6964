//! Results as typed cells, for Parquet.

use panther::{Explanation, Result};

use super::question::Question;
use super::report::Report;
use crate::tools::shared::typed::{Column, Kind, Value};

pub fn columns(question: &Question) -> Result<Vec<Column>> {
    let &Question { args, index, target, side, ref query } = question;
    let kind = |name| match name {
        "query" if !args.together => Kind::of_labels(index.graph(), side),
        "match" => Kind::of_labels(target.graph(), query.match_side(index.graph(), side)),
        "query" | "routes" => Ok(Kind::Text),
        "rank" | "shared_paths" => Ok(Kind::Integer),
        "query_vector" | "match_vector" => Ok(Kind::Vector),
        _ => Ok(Kind::Number),
    };
    args.columns().into_iter().map(|name| Ok((name, kind(name)?))).collect()
}

pub fn add_rows(report: &Report, out: &mut Vec<Value>) -> Result<()> {
    let query = Value::from(report.query()?);
    for (position, found) in report.matches.iter().enumerate() {
        out.extend([
            query.clone(),
            Value::Integer(position as u64 + 1),
            report.match_labels.get(found.vertex)?.into(),
            Value::Number(found.score),
        ]);
        out.extend(found.distance.map(Value::Number));
        match report.explanations.get(position) {
            Some(Explanation::Paths { shared_paths, interval, routes, .. }) => out.extend([
                Value::Integer(*shared_paths),
                Value::Number(interval.0),
                Value::Number(interval.1),
                Value::Text(report.routes_text(routes)?),
            ]),
            Some(Explanation::Vectors { query_vector, match_vector, .. }) => {
                out.extend([query_vector, match_vector].map(|v| Value::Vector(v.clone())));
            }
            _ => {}
        }
    }
    Ok(())
}
