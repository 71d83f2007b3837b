// A participant signs in, pages through a list, answers the demo's survey and signs out.
import { CombinedGraphQLErrors } from "@apollo/client";

import { createClient } from "./client.js";
import {
  type AnswerInput,
  ClientsDocument,
  LanguagePageDocument,
  MySurveysDocument,
  SignInDocument,
  SignOutDocument,
  SubmitAnswersDocument,
  ViewerDocument,
} from "./generated/graphql.js";

let token: string | null = null;
const client = createClient(process.env.API_URL ?? "http://127.0.0.1:8000/graphql", () => token);

async function signIn(username: string, password: string): Promise<void> {
  const { data } = await client.mutate({
    mutation: SignInDocument,
    variables: { username, password },
  });
  if (!data?.signIn?.token) throw new Error(data?.signIn?.userErrors[0]?.message);
  token = data.signIn.token;
  console.log(`Signed in as ${data.signIn.user?.username}`);
}

async function listLanguages(): Promise<void> {
  const list = client.watchQuery({ query: LanguagePageDocument });
  let page = (await list.refetch()).data?.languages;
  while (page?.pageInfo.hasNextPage) {
    const variables = { after: page.pageInfo.endCursor };
    page = (await list.fetchMore({ variables })).data?.languages;
  }
  const joined = client.readQuery({ query: LanguagePageDocument })?.languages;
  console.log(`Languages: ${joined?.edges.map((edge) => edge.node.code).join(" ")}`);
}

async function submit(surveyId: string, answers: AnswerInput[]): Promise<void> {
  const { data } = await client.mutate({
    mutation: SubmitAnswersDocument,
    variables: { surveyId, answers, idempotencyKey: crypto.randomUUID() },
  });
  for (const error of data?.answersSubmit?.userErrors ?? []) {
    console.log(`Not saved: ${error.code} at ${error.itemKey}`);
  }
  if (data?.answersSubmit?.response) console.log(`Saved: ${data.answersSubmit.response.status}`);
}

function report(error: unknown): void {
  if (!CombinedGraphQLErrors.is(error)) throw error;
  console.log(`Refused: ${error.errors[0]?.extensions?.code}`);
}

await signIn("participant", process.env.PASSWORD ?? "");
await listLanguages();

const { data } = await client.query({ query: MySurveysDocument });
const survey = data?.surveys?.nodes.find(({ name }) => name === "Health survey");
if (!survey) throw new Error("This needs the demo's survey.");
await submit(survey.id, [{ key: "general_health", choiceCode: "splendid" }]);
await submit(survey.id, [{ key: "general_health", choiceCode: "fair" }]);

// Only a SYSTEM admin lists the partners' clients.
await client.query({ query: ClientsDocument }).catch(report);

await client.mutate({ mutation: SignOutDocument });
await client.clearStore();
// The token has ended, so the server answers HTTP 401 until it is dropped.
await client.query({ query: ViewerDocument }).catch(report);
