import type { ReactElement } from "react";
import { useCollection } from "../../hooks/index.js";
import { count } from "../words.js";
import { Failed } from "./failed.js";
import { Review } from "./schemas.js";

function Stars({ rating }: { rating: number }): ReactElement {
  const filled = Math.round(rating);
  return (
    <span className="stars" role="img" aria-label={`${filled} of 5 stars`}>
      {"★".repeat(filled) + "☆".repeat(5 - filled)}
    </span>
  );
}

export function Reviews({ url }: { url: string }): ReactElement {
  const { items, total, error, refetch } = useCollection(url, { schema: Review });
  if (!items) return error ? <Failed what="the reviews" onRetry={refetch} /> : <p className="skeleton line long" />;
  if (items.length === 0) return <p className="reviews">No reviews yet</p>;

  return (
    <details className="reviews">
      <summary>
        <Stars rating={items.reduce((sum, { rating }) => sum + rating, 0) / items.length} />{" "}
        {count(total ?? items.length, "review")}
      </summary>
      <ul>
        {items.map(({ id, rating, body }) => (
          <li key={id}>
            <Stars rating={rating} /> <q>{body}</q>
          </li>
        ))}
      </ul>
    </details>
  );
}
