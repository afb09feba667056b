/** All of a stream, or nothing if it is longer than the limit. Leaving the loop early ends its transfer. */
export async function readUpTo(maxBytes: number, stream: AsyncIterable<Uint8Array> | []): Promise<Buffer | undefined> {
  const chunks: Uint8Array[] = [];
  let length = 0;
  for await (const chunk of stream) {
    length += chunk.length;
    if (length > maxBytes) return undefined;
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}
