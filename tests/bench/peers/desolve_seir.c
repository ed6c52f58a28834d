// models/seir.epi for deSolve, without R, which neither metric needs. The states are S, E and I.

static double contact;

void set_parameters(void (*fetch)(int*, double*)) {
  int count = 1;
  fetch(&count, &contact);
}

void seir(int* count, double* t, double* y, double* slope, double* outputs, int* sizes) {
  const double infection = contact * y[0] * y[2], onset = 0.2 * y[1];
  slope[0] = -infection;
  slope[1] = infection - onset;
  slope[2] = onset - 0.1 * y[2];
}
