//#fats{
//#fats}
