import { type ReactElement, useState } from "react";
import { useResource } from "../../hooks/index.js";
import { Failed } from "./failed.js";
import { Reviews } from "./reviews.js";
import { Author, Book } from "./schemas.js";

const COVER_COLOURS = 7;
const COVER_PATTERNS = 6;

export function EmptyCard(): ReactElement {
  return (
    <div className="card" aria-hidden="true">
      <div className="cover skeleton" />
      <p className="skeleton line" />
      <p className="skeleton line long" />
    </div>
  );
}

export function BookCard({ url, isNew }: { url: string; isNew: boolean }): ReactElement {
  const { data: book, error, refetch } = useResource(url, { schema: Book });
  if (!book && !error) return <EmptyCard />;
  if (!book) {
    return (
      <div className="card">
        <div className="cover missing">
          <Failed what="this book" onRetry={refetch} />
        </div>
      </div>
    );
  }
  return (
    <article className="card">
      <div className="cover" data-colour={book.id % COVER_COLOURS} data-pattern={book.id % COVER_PATTERNS}>
        <div className="label">
          <h3>{book.title}</h3>
          <p>{[book.genre, book.year].filter(Boolean).join(" · ")}</p>
        </div>
        {isNew && <span className="flag">New</span>}
      </div>
      <Byline url={book.author} />
      <p className="blurb">{book.blurb}</p>
      <Reviews url={book.reviews} />
    </article>
  );
}

function Byline({ url }: { url: string }): ReactElement {
  const { data: author, error, refetch } = useResource(url, { schema: Author });
  const [first, setFirst] = useState(author);
  if (author && !first) setFirst(author);

  if (!author) return error ? <Failed what="the author" onRetry={refetch} /> : <p className="skeleton line" />;
  return (
    <p className="byline">
      <span>{author.name}</span>
      {first && author !== first && (
        <span key={author.name} className="flag refreshed">
          Refreshed
        </span>
      )}
    </p>
  );
}
