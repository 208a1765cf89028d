"""Corrections to Faust and the Kafka clients. They use those libraries' internals, so the versions are pinned.

Faust, in `app` and `consumer`, which share `group_app`:

1. Its recovery resumes the source partitions, and only then seeks and clears its queues, so what was fetched meanwhile
   is lost. Here nothing is fetched until the seek is done, and the task that fetches is the one that seeks.
2. Pausing every partition empties the set that a waiting fetch was given, which aiokafka reads as "all". Faust
   then drops the records as paused, and commits across the gap. Here whatever is fetched is delivered.
3. It commits offsets once changelog writes have finished, even if they failed. Here it commits nothing by itself:
   the worker does, after the broker has confirmed its writes.
4. A worker that was frozen until it lost its partitions goes on writing when it wakes. Here it needs a `Lease`.
5. A fetch waits 1.5 s, and the worker's own changelog is fetched and left unread, which delays other fetches.
6. An offset that is out of range is reset with no warning. Here the worker is told, and chooses the next offset.
7. A topic that the group's leader does not know yet is left out of the assignment. Here the leader waits for it.

aiokafka, in `connections`:

8. A broker that accepts connections but does not answer holds each request for 40 s or more. Here it is probed.
9. Asking for a deleted topic's metadata creates the topic again, with the wrong settings. Here it does not.
10. A refused OAUTHBEARER token is taken for a successful login. Here it raises an error.

aiokafka, in `batches`, where one record that the broker has accepted stops its partition for good:

11. A header name that is not UTF-8. Here its bytes are read as replacement characters.
12. A control batch that compaction has emptied. Here it is skipped.
13. A batch that cannot be decompressed or parsed. Here it is delivered as one record that is marked as unreadable.

kafka-python, in `admin`:

14. A right that it does not know raises an error, and the embedded broker grants such rights. Here they are left out.

`library_logs` keeps Faust and aiokafka from repeating themselves in the log.
"""
