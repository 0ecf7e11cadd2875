import { z } from "zod";

export const Link = z.object({ "@id": z.string() });

export const Book = z.object({
  id: z.number(),
  title: z.string(),
  year: z.number().nullable(),
  genre: z.string().nullable(),
  blurb: z.string().nullable(),
  author: z.string(),
  reviews: z.string(),
});

export const Author = z.object({ name: z.string() });

export const Review = z.object({ id: z.number(), rating: z.number(), body: z.string() });
