from restoration.engine.process import tune_process

tune_process()  # as the commands do; BLAS's own threads would make the tests several times slower
