"""Short ways to write a sample, and to estimate from it."""

from collections import Counter

from cohortgate.formats.respondent_files import Columns, read_respondents
from cohortgate.sampling.chains import Respondent
from cohortgate.sampling.estimators import Method, estimate

HEADER = "id,recruiter.id,network.size,slept"
# Recruitments: in>in, in>out twice, out>in, out>out.
ROWS = ("1,seed,2,in", "2,1,4,out", "3,1,4,in", "4,2,8,out", "5,2,1,in", "6,3,8,out")


def people(*rows):
    """Each row is "id recruiter degree outcome", with `-` for none."""
    cells = ([None if cell == "-" else cell for cell in row.split()] for row in rows)
    return [Respondent(id, by, size and float(size), value) for id, by, size, value in cells]


def estimated(respondents, **method):
    return estimate(respondents, Method(**{"replicates": 0} | method), Counter())


def file_of(*rows, header=HEADER):
    return "".join(f"{line}\n" for line in (header, *rows)).encode()


def read(content, missing=(), encoding=None, **columns):
    named = Columns(**{"id": "id", "degree": "network.size", "outcome": "slept"} | columns)
    return read_respondents(content, named, encoding, missing)


def from_file(content, replicates=0, exclude_seeds=False, **options):
    respondents, faults, _ = read(content, **options)
    return estimate(respondents, Method(exclude_seeds, replicates), faults)


def shares(result, name):
    return {each.value: getattr(each, name) for each in result.estimates}


def notes(result):
    return {note.code: note.count for note in result.notes}
