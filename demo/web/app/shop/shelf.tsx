import type { ReactElement } from "react";
import { useCollection } from "../../hooks/index.js";
import { count } from "../words.js";
import { BookCard, EmptyCard } from "./book-card.js";
import { Link } from "./schemas.js";

interface ShelfProps {
  /** Books added during this visit. They go first, although the API lists them last. */
  added: readonly string[];
  onAction: (label: string) => void;
}

export function Shelf({ added, onAction }: ShelfProps): ReactElement {
  const { items, total, hasMore, error, loading, loadMore, refetch } = useCollection("/api/books", { schema: Link });
  const urls = [...new Set([...added, ...(items ?? []).map((item) => item["@id"])])];

  function run(label: string, action: () => void): void {
    if (loading) return;
    onAction(label);
    action();
  }

  return (
    <section className="shelf" aria-labelledby="shelf-title" aria-busy={loading}>
      <div className="rule">
        <h2 id="shelf-title">On the shelf</h2>
        <p>{total === undefined ? loading && "Loading…" : `${urls.length} of ${count(total, "book")}`}</p>
      </div>
      <div className="cards">
        {urls.map((url) => (
          <BookCard key={url} url={url} isNew={added.includes(url)} />
        ))}
        {!items && loading && Array.from({ length: 12 }, (_, index) => <EmptyCard key={index} />)}
      </div>
      {items && urls.length === 0 && (
        <div className="notice">
          <h3>The shelf is empty</h3>
          <p>Add a book with the change set above, or restock the shop below.</p>
        </div>
      )}
      {error && (
        <div className="notice bad" role="alert">
          <h3>The books did not arrive</h3>
          <p>{error.message}</p>
          <button onClick={() => run("Try again", refetch)}>Try again</button>
        </div>
      )}
      {items && urls.length > 0 && (
        // It stays after the last page, so that the keyboard keeps its place.
        <button
          className="more"
          aria-disabled={loading || !hasMore}
          onClick={() => hasMore && run("More books", loadMore)}
        >
          {hasMore ? "More books" : "That is every book"}
        </button>
      )}
    </section>
  );
}
