"""The built-in course, read once for all the tests."""

from orthocube_app.lessons.course import Course

course = Course()
