-- Without a feature, this is for SQLite.
INSERT INTO users (name, email)
--#if postgres
VALUES ($1, $2)
--#else
VALUES (?, ?)
--#endif
--#if mysql && !postgres
ON DUPLICATE KEY UPDATE name = VALUES(name)
--#else
ON CONFLICT (email) DO UPDATE SET name = excluded.name
RETURNING id
--#endif
