mod keyed;
mod server;
mod totals;
