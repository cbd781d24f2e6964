//! The library, used as a program would use it, and compared with naive implementations.

mod crafting;
mod fixtures;
mod oracles;

mod computed;
mod damage;
mod evaluate;
mod file_systems;
mod filters;
mod hard_shapes;
mod impossible;
mod ingest;
mod large_numbers;
mod matching;
mod methods;
mod rankings;
mod real_networks;
mod related;
mod resume;
mod same_bytes;
mod sampling;
mod shards;
mod sided_queries;
mod sided_rows;
mod sides;
mod structural;
mod structural_many;
mod updates;
