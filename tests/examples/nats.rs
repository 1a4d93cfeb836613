mod server;
mod totals;
