"""Results as a course folder holds them, read afresh from the disk."""

from coursekit.classroom.folder.gradebook import open_gradebook
from coursekit.classroom.records.results import result_of
from coursekit.classroom.records.student_record import read_records


def read_results(assignment):
    with open_gradebook(assignment.course) as book:
        records = read_records(book, assignment)
    return [result_of(record) for record in records.values()]


def read_result(assignment, student):
    return next(result for result in read_results(assignment) if result.id == student)
