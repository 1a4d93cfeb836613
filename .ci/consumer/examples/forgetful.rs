//! Must not compile, and the compiler must name the remedy once for each statement.

use semantic_stream::*;

#[tokio::main]
async fn main() -> Result<()> {
    from(1..=3).map(|n| n * 2).to_vec().await?;
    from(1..=3).map(|n| n * 2).count().await?;
    from(["a"]).for_each(|word| println!("{}", word.len())).await?;
    Ok(())
}
