--#if postgres
SELECT name FROM users WHERE id = $1
--#else
SELECT name FROM users WHERE id = ?
--#endif
