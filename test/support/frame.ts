/** The events of the frame that a new client gets at once. The next ping marks its end. */
export async function readFrame({
  streamUrl,
  authorization,
}: {
  streamUrl: string;
  authorization: string;
}): Promise<any[]> {
  const response = await fetch(`${streamUrl}?delay=600000`, { headers: { authorization } });
  if (!response.ok) throw new Error(`The stream answered ${response.status}`);
  let text = '';
  for await (const chunk of response.body!.pipeThrough(new TextDecoderStream())) {
    text += chunk;
    if (text.includes('\n\nping: ')) break;
  }
  return [...text.matchAll(/^data: (.*)$/gm)].map(([, json]) => JSON.parse(json!));
}
