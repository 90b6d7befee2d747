-- An ordinary schema, which knows nothing of graphs.
CREATE SCHEMA store
  CREATE TABLE customer (id int PRIMARY KEY, name text, referrer_id int REFERENCES customer)
  CREATE TABLE product (code text PRIMARY KEY, price numeric)
  CREATE TABLE bought (customer_id int REFERENCES customer, product text REFERENCES product, amount int,
                       PRIMARY KEY (customer_id, product));
INSERT INTO store.customer VALUES (1, 'Ada', NULL), (2, 'Bo', 1), (3, 'Cy', 2);
INSERT INTO store.product VALUES ('tea', 4.10), ('pot', 19.90);
INSERT INTO store.bought VALUES (1, 'tea', 1), (2, 'tea', 3), (3, 'tea', 1), (3, 'pot', 1);
