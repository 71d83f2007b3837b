import { ApolloClient, ApolloLink, HttpLink, InMemoryCache } from "@apollo/client";
import { SetContextLink } from "@apollo/client/link/context";
import { PersistedQueryLink } from "@apollo/client/link/persisted-queries";
import { relayStylePagination } from "@apollo/client/utilities";

async function sha256(text: string): Promise<string> {
  const digest = await crypto.subtle.digest("SHA-256", new TextEncoder().encode(text));
  return Array.from(new Uint8Array(digest), (byte) => byte.toString(16).padStart(2, "0")).join("");
}

/** `token` is asked before each request, and gives null while nobody is signed in. */
export function createClient(uri: string, token: () => string | null): ApolloClient {
  const bearer = new SetContextLink(({ headers }) => ({
    headers: token() ? { ...headers, authorization: `Bearer ${token()}` } : headers,
  }));
  const cache = new InMemoryCache({
    typePolicies: {
      Query: { fields: { languages: relayStylePagination() } },
      // These have no id, and belong to the object that holds them.
      Account: { merge: true },
      Progress: { merge: true },
      UserDocuments: { merge: true },
    },
  });
  return new ApolloClient({
    cache,
    link: ApolloLink.from([bearer, new PersistedQueryLink({ sha256 }), new HttpLink({ uri })]),
  });
}
