import type { TableName, Values } from "./model.js";

const authors: [name: string, born: number, died: number, country: string][] = [
  ["Jane Austen", 1775, 1817, "England"],
  ["Mary Shelley", 1797, 1851, "England"],
  ["Jules Verne", 1828, 1905, "France"],
  ["H. G. Wells", 1866, 1946, "England"],
  ["Charles Dickens", 1812, 1870, "England"],
  ["Mark Twain", 1835, 1910, "United States"],
  ["Arthur Conan Doyle", 1859, 1930, "Scotland"],
  ["Leo Tolstoy", 1828, 1910, "Russia"],
  ["Edith Wharton", 1862, 1937, "United States"],
  ["Machado de Assis", 1839, 1908, "Brazil"],
];

// prettier-ignore
const books: [title: string, author: number, year: number, genre: string, blurb: string][] = [
  ["Pride and Prejudice", 1, 1813, "Romance", "Two clever people misjudge each other across a season of balls."],
  ["Frankenstein", 2, 1818, "Gothic", "A student gives life to a creature, then runs from it."],
  ["Around the World in Eighty Days", 3, 1872, "Adventure", "A punctual gentleman bets his fortune on the timetables."],
  ["The Time Machine", 4, 1895, "Science fiction", "An inventor visits the far future and finds humanity split in two."],
  ["Great Expectations", 5, 1861, "Coming of age", "An orphan comes into money and guesses wrong about its source."],
  ["Adventures of Huckleberry Finn", 6, 1884, "Adventure", "A boy and a man fleeing slavery take a raft down the Mississippi."],
  ["The Hound of the Baskervilles", 7, 1902, "Mystery", "Sherlock Holmes tests a family curse against the facts on Dartmoor."],
  ["Anna Karenina", 8, 1878, "Realism", "One love affair and one marriage unfold in imperial Russia."],
  ["The Age of Innocence", 9, 1920, "Romance", "Old New York closes ranks around a man who loves the wrong woman."],
  ["Dom Casmurro", 10, 1899, "Realism", "A jealous narrator makes his case, and leaves you to doubt it."],
  ["Emma", 1, 1815, "Romance", "A village matchmaker reads every heart wrongly, her own included."],
  ["The War of the Worlds", 4, 1898, "Science fiction", "Martians land in Surrey, and the road to London lies open."],
  ["Twenty Thousand Leagues Under the Seas", 3, 1870, "Adventure", "The sea monster is a submarine, and its captain keeps his guests."],
  ["A Tale of Two Cities", 5, 1859, "Historical", "Two men share a face while Paris sharpens the guillotine."],
  ["A Study in Scarlet", 7, 1887, "Mystery", "A doctor in need of lodgings meets a consulting detective."],
  ["War and Peace", 8, 1869, "Historical", "Five families live through Napoleon's march on Moscow."],
  ["The Last Man", 2, 1826, "Science fiction", "A plague empties the world of the late twenty-first century."],
  ["The Adventures of Tom Sawyer", 6, 1876, "Coming of age", "A truant finds a murder, a cave and a way out of painting a fence."],
  ["The House of Mirth", 9, 1905, "Realism", "Lily Bart has every gift that society asks for, except money."],
  ["The Posthumous Memoirs of Brás Cubas", 10, 1881, "Satire", "A dead man reviews his idle life, with nothing left to lose."],
  ["Persuasion", 1, 1817, "Romance", "Eight years after she refused him, the captain comes ashore."],
  ["Journey to the Centre of the Earth", 3, 1864, "Adventure", "A runic note sends a professor down an Icelandic volcano."],
  ["The Invisible Man", 4, 1897, "Science fiction", "A scientist vanishes from sight and cannot find the way back."],
  ["A Christmas Carol", 5, 1843, "Ghost story", "Three spirits have one night to change a miser's mind."],
];

const reviews: [rating: number, body: string][] = [
  [5, "Sample review: hard to put down."],
  [4, "Sample review: slow to start, and worth the wait."],
  [5, "Sample review: even better the second time."],
  [3, "Sample review: a fine story, a little long."],
  [4, "Sample review: the ending stays with you."],
];

/** What every server starts with. Ids count from 1 in this order. Books have one to three reviews, and the last none. */
export const seed: Record<TableName, Values[]> = {
  authors: authors.map(([name, born, died, country]) => ({ name, born, died, country })),
  books: books.map(([title, author, year, genre, blurb]) => ({ title, year, genre, blurb, author })),
  reviews: books.slice(0, -1).flatMap((_, index) =>
    [...reviews, ...reviews]
      .slice(index % reviews.length)
      .slice(0, 1 + ((index + 1) % 3))
      .map(([rating, body]) => ({ rating, body, book: index + 1 })),
  ),
  greetings: [],
};
