-- The data set, straight into cohortgate's tables. bench.scale multiplies every table's rows.
-- User n works at site n % sites, or takes part there if n is among the last quarter.
SET session_replication_role = replica;
SET synchronous_commit = off;
SET work_mem = '128MB';

CREATE FUNCTION pg_temp.id(kind text, n int) RETURNS uuid IMMUTABLE RETURN md5(kind || n)::uuid;
CREATE TEMPORARY TABLE size AS
SELECT 100000 * s AS users, 75000 * s AS staff, 200 * s AS sites, 50 * s AS surveys
FROM (SELECT current_setting('bench.scale')::int AS s) AS scale;
ANALYZE size;

INSERT INTO institutions (id, code, code_folded, name, by_name, enrolls)
SELECT pg_temp.id('site', n), 's' || n, 's' || n, 'Site ' || n, 'site ' || n, true
FROM size, generate_series(0, sites - 1) n;

INSERT INTO users (id, username, username_folded, by_username, email, email_folded, first_name,
                   last_name, search_text, by_last_name, by_first_name)
SELECT pg_temp.id('user', n), name, name, name, name || '@example.org', name || '@example.org',
       initcap(first), initcap(last), concat_ws(' ', name, first, last), last || ' ' || first,
       first || ' ' || last
FROM size, generate_series(0, users - 1) n,
     LATERAL (SELECT 'user' || n AS name,
                     translate(left(md5('first' || n), 6), '0123456789', 'ghiklmnopr') AS first,
                     translate(left(md5('last' || n), 9), '0123456789', 'ghiklmnopr') AS last) AS names;

INSERT INTO memberships (user_id, institution_id, status, address, phones, email, email_folded, privacy)
SELECT pg_temp.id('user', n), pg_temp.id('site', n % sites), 'accepted', '{}', '[]',
       'user' || n || '@example.org', 'user' || n || '@example.org', 'institution'
FROM size, generate_series(0, staff - 1) n;

-- Each site has five admins and five coordinators, and a fifth of its other staff hold one more role.
INSERT INTO privileges (user_id, scope, role, target_id)
SELECT pg_temp.id('user', n), CASE WHEN turn BETWEEN 5 AND 9 THEN 'registry' ELSE 'institution' END,
       CASE WHEN turn < 5 THEN 'admin' WHEN turn < 10 THEN 'coordinator' ELSE 'quickStartSponsor' END,
       pg_temp.id('site', n % sites)
FROM size, generate_series(0, staff - 1) n, LATERAL (SELECT n / sites AS turn) AS turns
WHERE turn < 10 OR turn % 5 = 0;
INSERT INTO privileges (user_id, scope, role)
SELECT pg_temp.id('user', n), 'system', 'support' FROM size, generate_series(sites * 21, sites * 24 - 1) n
UNION ALL SELECT pg_temp.id('user', staff - 1), 'registry', 'researcher' FROM size;

INSERT INTO consent_types (id, name, name_folded, title, is_informed_consent)
VALUES (pg_temp.id('type', 0), 'research', 'research', '{"en": "Taking part"}', true);
INSERT INTO consent_documents (id, consent_type_id, version, is_current, content, update_comment)
VALUES (pg_temp.id('document', 0), pg_temp.id('type', 0), 1, true, '{"en": "I agree."}', '{}');

CREATE TEMPORARY TABLE taking_part AS
SELECT n, pg_temp.id('user', n) AS id, n % sites AS site, (n + n / sites) % surveys AS survey
FROM size, generate_series(staff, users - 1) n;
ANALYZE taking_part;

INSERT INTO enrollments (user_id, study_id, site_id)
SELECT id, 'P-' || n, pg_temp.id('site', site) FROM taking_part;
INSERT INTO privileges (user_id, scope, role) SELECT id, 'registry', 'participant' FROM taking_part;
-- One in twenty has withdrawn, so the gate has something to do.
INSERT INTO consents (user_id, consent_type_id, document_id, status, language, signed_at)
SELECT id, pg_temp.id('type', 0), pg_temp.id('document', 0),
       CASE WHEN n / sites % 20 = 0 THEN 'inactive' ELSE 'active' END, 'en', now()
FROM size, taking_part;

INSERT INTO surveys (id, name, status, version, is_repeatable, published_at)
SELECT pg_temp.id('survey', n), jsonb_build_object('en', 'Survey ' || n), 'published', 1, true, now()
FROM size, generate_series(0, surveys - 1) n;
INSERT INTO questions (id, type, text, help, limits, status, version)
SELECT pg_temp.id('question', n), 'choice', jsonb_build_object('en', 'How often, in week ' || n || '?'),
       '{}', '{}', 'active', 1
FROM size, generate_series(0, surveys * 40 - 1) n;
INSERT INTO choices (question_id, position, code, text)
SELECT pg_temp.id('question', n), c, c, jsonb_build_object('en', c || ' times')
FROM size, generate_series(0, surveys * 40 - 1) n, generate_series(1, 5) c;
INSERT INTO survey_items (id, survey_id, position, key, type, question_id, required, text, unsupported)
SELECT pg_temp.id('item', n), pg_temp.id('survey', n / 40), n % 40, 'q' || n % 40, 'question',
       pg_temp.id('question', n), true, '{}', '[]'
FROM size, generate_series(0, surveys * 40 - 1) n;

INSERT INTO responses (id, survey_id, user_id, number, status, completed_at)
SELECT pg_temp.id('response', n), pg_temp.id('survey', survey), id, 1, 'completed', now() FROM taking_part;
-- Release 0.1.0, which is filled for comparison, has no revisions.
DO $$ BEGIN IF to_regclass('revisions') IS NOT NULL THEN
  INSERT INTO revisions (response_id, number, actor_id, source, created_at)
  SELECT pg_temp.id('response', n), 1, id, 'participant', now() FROM taking_part;
END IF; END $$;
INSERT INTO answers (response_id, item_id, repetition, value, language, answered_at)
SELECT pg_temp.id('response', n), pg_temp.id('item', survey * 40 + q), '{}',
       jsonb_build_object('choice', (1 + (n + q) % 5)::text), 'en', now()
FROM taking_part, generate_series(0, 39) q;
