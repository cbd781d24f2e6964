//! Top-k vertex similarity search for networks.

mod edges;
