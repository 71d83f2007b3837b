-- What PostGraphile needs to serve the same rows from cohortgate's tables: a role, row-level
-- security policies, and views and functions in place of our resolvers.
CREATE ROLE peer_caller;
CREATE ROLE peer LOGIN NOINHERIT IN ROLE peer_caller;
ALTER ROLE peer SET jit = off;

CREATE FUNCTION caller_id() RETURNS uuid STABLE
RETURN nullif(current_setting('jwt.claims.sub', true), '')::uuid;

CREATE FUNCTION administered_sites() RETURNS uuid[] STABLE SECURITY DEFINER LANGUAGE plpgsql AS $$
BEGIN
  RETURN ARRAY(SELECT target_id FROM privileges WHERE user_id = caller_id() AND scope = 'institution'
               AND role = 'admin' AND (expires_at IS NULL OR expires_at > now()));
END $$;

CREATE FUNCTION administered_users() RETURNS SETOF uuid STABLE SECURITY DEFINER ROWS 400
LANGUAGE plpgsql AS $$
DECLARE sites uuid[] := administered_sites();
BEGIN
  RETURN QUERY SELECT user_id FROM memberships WHERE institution_id = ANY (sites);
END $$;

-- Each subquery runs once for a statement, and only if a row is not the caller's own.
CREATE POLICY reading ON users
  USING (id = (SELECT caller_id()) OR id IN (SELECT administered_users()));
CREATE POLICY reading ON privileges
  USING (user_id = (SELECT caller_id()) OR user_id IN (SELECT administered_users()));
CREATE POLICY reading ON memberships
  USING (user_id = (SELECT caller_id()) OR institution_id = ANY ((SELECT administered_sites())::uuid[]));
CREATE POLICY reading ON surveys USING (status IN ('published', 'replaced'));
CREATE POLICY reading ON responses USING (user_id = (SELECT caller_id()));
CREATE POLICY reading ON answers USING (EXISTS (SELECT FROM responses WHERE id = response_id));
ALTER TABLE users ENABLE ROW LEVEL SECURITY;
ALTER TABLE privileges ENABLE ROW LEVEL SECURITY;
ALTER TABLE memberships ENABLE ROW LEVEL SECURITY;
ALTER TABLE surveys ENABLE ROW LEVEL SECURITY;
ALTER TABLE responses ENABLE ROW LEVEL SECURITY;
ALTER TABLE answers ENABLE ROW LEVEL SECURITY;

CREATE VIEW held_privileges WITH (security_invoker) AS
SELECT user_id, scope, role, target_id, created_at FROM privileges
WHERE expires_at IS NULL OR expires_at > now()
UNION ALL
SELECT user_id, 'institution', 'member', institution_id, created_at FROM memberships
WHERE status = 'accepted';
COMMENT ON VIEW held_privileges IS '@foreignKey (user_id) references users (id)';

CREATE VIEW present_answers WITH (security_invoker) AS
SELECT response_id, key, position, value ->> 'choice' AS choice_code
FROM answers JOIN survey_items ON survey_items.id = item_id WHERE superseded_at IS NULL;
COMMENT ON VIEW present_answers IS '@foreignKey (response_id) references responses (id)';

-- PostgreSQL inlines those in SQL, and keeps the plans of those in PL/pgSQL.
CREATE FUNCTION viewer() RETURNS users STABLE LANGUAGE plpgsql AS $$
BEGIN RETURN (SELECT users FROM users WHERE id = caller_id()); END $$;
CREATE FUNCTION listed_users() RETURNS SETOF users STABLE LANGUAGE sql AS $$
  SELECT users.* FROM administered_users() AS listed JOIN users ON users.id = listed
  ORDER BY by_last_name, id $$;
CREATE FUNCTION surveys_my_response(survey surveys) RETURNS responses STABLE LANGUAGE plpgsql AS $$
BEGIN
  RETURN (SELECT responses FROM responses WHERE survey_id = survey.id AND user_id = caller_id()
          ORDER BY number DESC LIMIT 1);
END $$;
CREATE FUNCTION surveys_label(survey surveys) RETURNS text IMMUTABLE RETURN survey.name ->> 'en';
CREATE FUNCTION questions_label(question questions) RETURNS text IMMUTABLE RETURN question.text ->> 'en';
CREATE FUNCTION choices_label(choice choices) RETURNS text IMMUTABLE RETURN choice.text ->> 'en';

GRANT SELECT ON users, privileges, memberships, institutions, surveys, survey_items, questions,
  choices, responses, answers, held_privileges, present_answers TO peer_caller;
