"""Tables in; Tables, Learners, Preprocessors and Models out."""
