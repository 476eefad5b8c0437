/** The elements of all the pages that a scan's iterator or stream yields. */
export async function gather(pages) {
  const elements = [];
  for await (const page of pages) elements.push(...page);
  return elements;
}
